import { spawn } from 'node:child_process';
import { randomBytes, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { S3 } from '@aws-sdk/client-s3';
import { freePort } from './server.js';

const PATIENCE_MS = 240_000;

/** Objects live in the OSD's memory, which is taken only as it fills. */
const CAPACITY_BYTES = 16 * 1024 ** 3;

/**
 * A real S3 on loopback, from Debian's `radosgw`, `ceph-mon` and `ceph-osd` packages. `env` is what
 * a process needs to use it, apart from `STORAGE_URL`. `stopGateway` leaves the objects, and
 * `startGateway` serves them again at the same port. `createUser` gives a user with no rights.
 */
export async function startRadosgw() {
  const cluster = new Cluster(await mkdtemp(join(tmpdir(), 'pathgate-ceph-')));
  const credentials = {
    accessKeyId: randomBytes(10).toString('hex'),
    secretAccessKey: randomBytes(20).toString('hex'),
  };
  let gateway;
  let endpoint;

  async function startGateway() {
    const frontend = `--rgw-frontends=beast endpoint=${new URL(endpoint).host}`;
    gateway = cluster.start('radosgw', '-f', frontend);
    await cluster.waitFor('the gateway', () => answers(endpoint));
  }

  try {
    await cluster.boot();
    await cluster.run(
      'radosgw-admin',
      ...['user', 'create', '--uid=test', '--display-name=test'],
      `--access-key=${credentials.accessKeyId}`,
      `--secret-key=${credentials.secretAccessKey}`,
    );
    endpoint = `http://127.0.0.1:${await freePort()}`;
    await startGateway();
  } catch (error) {
    await cluster.stop();
    throw error;
  }

  const s3 = new S3({
    endpoint,
    credentials,
    region: 'us-east-1',
    defaultsMode: 'standard',
    forcePathStyle: true,
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
  });
  return {
    endpoint,
    env: {
      S3_ENDPOINT: endpoint,
      AWS_ACCESS_KEY_ID: credentials.accessKeyId,
      AWS_SECRET_ACCESS_KEY: credentials.secretAccessKey,
      AWS_REGION: 'us-east-1',
      AWS_EC2_METADATA_DISABLED: 'true',
    },
    s3,
    createBucket: async (name) => void (await s3.createBucket({ Bucket: name })),
    async createUser(name) {
      const [id, secret] = [randomBytes(10).toString('hex'), randomBytes(20).toString('hex')];
      await cluster.run(
        'radosgw-admin',
        ...['user', 'create', `--uid=${name}`, `--display-name=${name}`],
        ...[`--access-key=${id}`, `--secret-key=${secret}`],
      );
      return { AWS_ACCESS_KEY_ID: id, AWS_SECRET_ACCESS_KEY: secret };
    },
    stopGateway: () => kill(gateway),
    startGateway,
    async stop() {
      s3.destroy();
      await cluster.stop();
    },
  };
}

/** One monitor and one OSD, with every file in one folder. */
class Cluster {
  children = [];
  output = '';
  failure;

  constructor(folder) {
    this.folder = folder;
  }

  async boot() {
    const fsid = randomUUID();
    const monitor = `[v2:127.0.0.1:${await freePort()}]`;
    const monmap = join(this.folder, 'monmap');
    await writeFile(join(this.folder, 'ceph.conf'), configuration(this.folder, fsid, monitor));
    await mkdir(join(this.folder, 'osd'));
    await this.run('monmaptool', '--create', '--fsid', fsid, '--addv', 'a', monitor, monmap);
    await this.run('ceph-mon', '--mkfs', '-i', 'a', '--monmap', monmap);
    this.start('ceph-mon', '-f', '-i', 'a');
    await this.run('ceph', 'osd', 'create');
    await this.run('ceph-osd', '--mkfs', '-i', '0');
    this.start('ceph-osd', '-f', '-i', '0');
  }

  /** `setpriv` has the kernel kill the child even when this process is itself killed. */
  start(command, ...args) {
    const child = spawn('setpriv', ['--pdeathsig', 'KILL', command, ...args], {
      env: { PATH: process.env.PATH, CEPH_CONF: join(this.folder, 'ceph.conf') },
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    child.stderr.on('data', (text) => (this.output = (this.output + text).slice(-4000)));
    child.on('error', (error) => (this.failure ??= error.message));
    child.on('close', (code, signal) => {
      if (code !== 0 && !child.killed) this.failure ??= `${command} ended with ${code ?? signal}`;
    });
    this.children.push(child);
    return child;
  }

  async run(command, ...args) {
    const child = this.start(command, ...args);
    await this.waitFor(command, () => child.exitCode === 0);
  }

  async waitFor(what, isReady) {
    const deadline = Date.now() + PATIENCE_MS;
    while (!(await isReady())) {
      if (this.failure || Date.now() > deadline) {
        throw new Error(`Waiting for ${what}: ${this.failure ?? 'timed out'}.\n${this.output}`);
      }
      await sleep(100);
    }
  }

  async stop() {
    await Promise.all(this.children.map(kill));
    await rm(this.folder, { recursive: true, force: true });
  }
}

function configuration(folder, fsid, monitor) {
  return `[global]
fsid = ${fsid}
mon host = ${monitor}
public addr = 127.0.0.1
cluster addr = 127.0.0.1
ms bind msgr1 = false
# The default mode needs authentication, and without any the gateway hangs.
ms mon client mode = crc
auth cluster required = none
auth service required = none
auth client required = none
run dir = ${folder}
crash dir = ${folder}
mon data = ${folder}/mon
osd data = ${folder}/osd
rgw data = ${folder}/rgw
admin socket = ""
log to file = false
mon cluster log to file = false
mon data avail crit = 0
osd objectstore = memstore
memstore device bytes = ${CAPACITY_BYTES}
osd pool default size = 1
osd pool default min size = 1
osd pool default pg num = 1
osd pool default pgp num = 1
osd pool default pg autoscale mode = off
osd crush chooseleaf type = 0
paxos propose interval = 0.05
rgw thread pool size = 16
`;
}

async function kill(child) {
  if (child.pid === undefined || child.exitCode !== null || child.signalCode !== null) return;
  child.kill('SIGKILL');
  await once(child, 'exit');
}

async function answers(endpoint) {
  try {
    const response = await fetch(endpoint, { signal: AbortSignal.timeout(5000) });
    await response.arrayBuffer();
    return response.ok;
  } catch {
    return false;
  }
}
