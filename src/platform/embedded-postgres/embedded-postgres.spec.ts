import { spawn } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { DataSource } from 'typeorm';
import { StartupError } from '../errors/startup-error.js';
import { findEmbeddedPostgres, startEmbeddedPostgres } from './embedded-postgres.js';
import { launchServer } from './server-process.js';

// Mode 0700: as root, this is a folder that PostgreSQL's user cannot enter.
const scratch = fs.mkdtempSync(join(tmpdir(), 'pathgate-pg-'));
const dataDir = join(scratch, `Ann's "données" 100% #1, ${'long '.repeat(30)}`);
const pidFile = join(dataDir, 'postgres', 'postmaster.pid');
const serverPid = () => parseInt(fs.readFileSync(pidFile, 'utf8'));
let server;
let logged;

async function query(text, values = [], url = server.url) {
  const client = new pg.Client(url).on('error', () => undefined);
  await client.connect();
  return (await client.query(text, values).finally(() => client.end())).rows;
}

const notes = () => query('SELECT body FROM notes');
const KEPT = [{ body: 'kept-secret 报告' }];

async function until(condition) {
  while (
    !(await Promise.resolve()
      .then(condition)
      .catch(() => false))
  )
    await sleep(25);
}

beforeAll(async () => {
  server = await startEmbeddedPostgres(dataDir);
  await query('CREATE TABLE notes (body text PRIMARY KEY)');
  await query('INSERT INTO notes VALUES ($1)', [KEPT[0].body]);
  await server.stop();
});
beforeEach(async () => {
  logged = [];
  server = await startEmbeddedPostgres(dataDir, { log: (line) => logged.push(line) });
});
afterEach(() => server.stop());
afterAll(() => fs.rmSync(scratch, { recursive: true }));

it('is durable and UTF-8, starts quietly and opens no port', async () => {
  const names = ['fsync', 'listen_addresses', 'server_encoding'];
  const rows = await query('SELECT setting FROM pg_settings WHERE name = ANY($1) ORDER BY name', [
    names,
  ]);
  expect(rows.map((row) => row.setting)).toEqual(['on', '', 'UTF8']);
  expect(logged).toEqual([]);
});

it('trades durability for connections when asked', async () => {
  await server.stop();
  server = await startEmbeddedPostgres(dataDir, { durable: false });
  expect(await query('SHOW fsync')).toEqual([{ fsync: 'off' }]);
  expect(await query('SHOW max_connections')).toEqual([{ max_connections: '300' }]);
});

it('gives a URL that TypeORM takes, with any database as its path', async () => {
  await query('CREATE DATABASE other');
  const url = Object.assign(new URL(server.url), { pathname: '/other' }).href;
  const source = await new DataSource({ type: 'postgres', driver: pg, url }).initialize();
  const rows = await source.query('SELECT current_database()').finally(() => source.destroy());
  expect(rows).toEqual([{ current_database: 'other' }]);
});

it('refuses a second start, and keeps serving', async () => {
  await expect(startEmbeddedPostgres(dataDir)).rejects.toThrow('Another Pathgate');
  expect(await notes()).toEqual(KEPT);
});

it('is found only while it runs', async () => {
  expect(await query('TABLE notes', [], await findEmbeddedPostgres(dataDir))).toEqual(KEPT);
  await server.stop();
  expect(await findEmbeddedPostgres(dataDir)).toBeUndefined();
  expect(await findEmbeddedPostgres(join(scratch, 'absent'))).toBeUndefined();
});

it('restarts on the same URL, but not once stopped', async () => {
  const before = serverPid();
  await Promise.all([server.restart(), server.restart()]);
  expect(serverPid()).not.toBe(before);
  expect(await notes()).toEqual(KEPT);
  await server.stop();
  await expect(server.restart()).rejects.toThrow('stopped');
});

it('comes back by itself after kill -9, with what was committed', async () => {
  const before = serverPid();
  await query('CREATE TABLE late AS SELECT 7 AS n');
  process.kill(before, 'SIGKILL');
  await until(() => serverPid() !== before && notes());
  expect(await query('TABLE late')).toEqual([{ n: 7 }]);
  expect(logged).toContainEqual(expect.stringContaining('ended unexpectedly (SIGKILL)'));
});

it('stays down when stopped during a crash', async () => {
  process.kill(serverPid(), 'SIGKILL');
  await until(() => logged.some((line) => line.includes('unexpectedly')));
  await server.stop();
  expect(await findEmbeddedPostgres(dataDir)).toBeUndefined();
});

it('logs no value, whether a statement fails or its backend dies', async () => {
  await expect(query('INSERT INTO notes VALUES ($1)', [KEPT[0].body])).rejects.toThrow('duplicate');
  await expect(query('SELECT $1::uuid', ['bound-secret'])).rejects.toThrow('bound-secret');
  const doomed = query("SELECT pg_sleep(100), 'literal-secret'").catch(() => 'lost');
  const sleepers = () => query("SELECT pid FROM pg_stat_activity WHERE wait_event = 'PgSleep'");
  await until(async () => (await sleepers()).length > 0);
  process.kill((await sleepers())[0].pid, 'SIGKILL');
  expect(await doomed).toBe('lost');
  await until(() => logged.some((line) => line.includes('reinitializing')));
  expect(logged.join('\n')).not.toContain('secret');
});

it('replaces a server that runs with no Pathgate', async () => {
  await server.stop();
  const orphan = await launchServer(join(dataDir, 'postgres'), { log() {}, durable: true });
  server = await startEmbeddedPostgres(dataDir);
  expect(await orphan.ended).toBe('exit code 0');
  expect(await notes()).toEqual(KEPT);
});

it.each([
  ['is empty', () => ''],
  ['is garbage', () => '\0\0\0'],
  ['names a pid that was reused', (old, pid) => old.replace(/^\d+/, pid)],
])('starts when the pid file %s, and signals no stranger', async (_, rewrite) => {
  const old = fs.readFileSync(pidFile, 'utf8');
  await server.stop();
  const { uid, gid } = fs.statSync(join(dataDir, 'postgres'));
  const stranger = spawn('/bin/sh', ['-c', 'read _'], { uid, gid, cwd: '/' });
  const ended = new Promise((resolve) => stranger.on('exit', (_, signal) => resolve(signal)));
  for (const name of ['postmaster.pid', '.s.PGSQL.5432.lock']) {
    fs.writeFileSync(join(dataDir, 'postgres', name), rewrite(old, stranger.pid));
  }
  server = await startEmbeddedPostgres(dataDir).finally(() => stranger.kill('SIGUSR2'));
  expect(await notes()).toEqual(KEPT);
  expect(await ended).toBe('SIGUSR2');
});

it("opens a copy that has lost its owner and mode, and leaves the original's server alone", async () => {
  const [copy, running] = [join(scratch, 'copy'), serverPid()];
  fs.mkdirSync(copy);
  fs.cpSync(join(dataDir, 'postgres'), join(copy, 'postgres'), {
    recursive: true,
    filter: (path) => !fs.statSync(path).isSocket(),
  });
  fs.chmodSync(join(copy, 'postgres'), 0o775);
  const second = await startEmbeddedPostgres(copy);
  expect(await query('TABLE notes', [], second.url).finally(() => second.stop())).toEqual(KEPT);
  expect(serverPid()).toBe(running);
});

it.each([
  ['files that are no database', 'notes.txt', '', 'holds files but no PostgreSQL database'],
  ['another major version', 'PG_VERSION', '12', 'made by PostgreSQL 12'],
  ['a damaged cluster', 'PG_VERSION', '18', 'could not find the database system'],
])('explains %s, keeps them and lets go of the lock', async (name, file, content, explanation) => {
  const cluster = join(scratch, name, 'postgres');
  fs.mkdirSync(cluster, { recursive: true });
  fs.writeFileSync(join(cluster, file), content);
  fs.writeFileSync(join(cluster, 'postgresql.conf'), '');
  const failure = await startEmbeddedPostgres(join(scratch, name)).catch((error) => error);
  expect(failure).toBeInstanceOf(StartupError);
  expect(failure.message).toContain(explanation);
  expect(fs.readdirSync(join(scratch, name))).toEqual(['postgres']);
  expect(fs.readdirSync(cluster)).toContain(file);
});
