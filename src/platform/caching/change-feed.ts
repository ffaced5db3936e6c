import { Injectable } from '@nestjs/common';
import type { OnApplicationShutdown, OnModuleInit } from '@nestjs/common';
import type pg from 'pg';
import { Config } from '../config/config.js';
import { CONNECT_TIMEOUT_MS } from '../database/data-source.js';
import { TimeoutPgClient } from '../database/timeout-pg-client.js';
import { Log } from '../logging/log.js';
import { WorkerRpc } from '../workers/worker-rpc.js';

export const CHANGES_CHANNEL = 'pathgate_changes';
/** A change under this topic goes to every cache. */
export const EVERY_TOPIC = '*';

// A heartbeat's answer arrives after every notification sent before it, so it vouches for the
// caches. The lease is under a second, which is how long a change may take to reach every node.
const HEARTBEAT_MS = 200;
const LEASE_MS = 800;
const HEARTBEAT_TIMEOUT_MS = 2000;

export interface Change {
  topic: string;
  key: string;
  /** Lets a cache patch its entry instead of loading it again. */
  detail?: unknown;
}

export interface CacheUsage {
  hits: number;
  misses: number;
  /** From 0 to 1. */
  fill: number;
}

interface Subscriber {
  changed(change: Change): void;
  /** Changes may have been missed. */
  reset(): void;
  usage?(): CacheUsage;
}

/** Carries every node's committed changes to this node's caches, over LISTEN and NOTIFY. */
@Injectable()
export class ChangeFeed implements OnModuleInit, OnApplicationShutdown {
  private readonly subscribers = new Map<string, Subscriber>();
  private listener?: pg.Client;
  private heartbeat?: Promise<void>;
  private timer?: NodeJS.Timeout;
  private vouchedUntil = 0;

  constructor(
    private readonly config: Config,
    private readonly log: Log,
    private readonly workers: WorkerRpc,
  ) {
    workers.answer('changes', (changes: Change[]) => this.deliverAll(changes));
  }

  async onModuleInit(): Promise<void> {
    await this.beat();
    this.timer = setInterval(() => void this.beat(), HEARTBEAT_MS);
  }

  async onApplicationShutdown(): Promise<void> {
    clearInterval(this.timer);
    await this.heartbeat;
    if (this.listener) this.drop(this.listener);
  }

  subscribe(topic: string, subscriber: Subscriber): void {
    if (this.subscribers.has(topic)) throw new Error(`Two caches claim the topic "${topic}".`);
    this.subscribers.set(topic, subscriber);
  }

  /**
   * Makes committed changes hold in every worker of this node, ahead of their notifications. A
   * worker that stays silent for a whole lease has either heard them or stopped trusting its caches.
   */
  async broadcast(changes: Change[]): Promise<void> {
    this.deliverAll(changes);
    await this.workers.ask('changes', changes, LEASE_MS);
  }

  cacheUsage(): (CacheUsage & { cache: string })[] {
    return [...this.subscribers].flatMap(([cache, subscriber]) =>
      subscriber.usage ? [{ cache, ...subscriber.usage() }] : [],
    );
  }

  private deliverAll(changes: Change[]): void {
    for (const change of changes) this.deliver(change);
  }

  private deliver(change: Change): void {
    if (change.topic !== EVERY_TOPIC) this.subscribers.get(change.topic)?.changed(change);
    else for (const subscriber of this.subscribers.values()) subscriber.changed(change);
  }

  /** Whether the caches may be trusted right now. */
  get isCurrent(): boolean {
    return performance.now() < this.vouchedUntil;
  }

  /** On a busy node the lease lapses with nothing wrong; one more heartbeat settles it. */
  async catchUp(): Promise<boolean> {
    if (this.listener) await this.beat();
    return this.isCurrent;
  }

  private beat(): Promise<void> {
    return (this.heartbeat ??= this.ping().finally(() => (this.heartbeat = undefined)));
  }

  private async ping(): Promise<void> {
    const client = this.listener ?? this.createClient();
    try {
      if (!this.listener) await this.listenOn(client);
      const sentAt = performance.now();
      await client.query('SELECT 1');
      if (this.listener === client) this.vouchedUntil = sentAt + LEASE_MS;
    } catch (error) {
      this.drop(client, error);
    }
  }

  private createClient(): pg.Client {
    const client = new TimeoutPgClient({
      connectionString: this.config.databaseUrl,
      application_name: 'pathgate-listener',
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      query_timeout: HEARTBEAT_TIMEOUT_MS,
    });
    client.on('error', (error) => this.drop(client, error));
    client.on('notification', ({ payload }) => {
      try {
        this.deliver(JSON.parse(payload ?? '') as Change);
      } catch (error) {
        this.drop(client, error);
      }
    });
    return client;
  }

  private async listenOn(client: pg.Client): Promise<void> {
    await client.connect();
    await client.query(`LISTEN ${CHANGES_CHANNEL}`);
    for (const subscriber of this.subscribers.values()) subscriber.reset();
    this.listener = client;
  }

  private drop(client: pg.Client, error?: unknown): void {
    if (this.listener === client) {
      this.listener = undefined;
      this.vouchedUntil = 0;
      if (error)
        this.log.lines.warn(
          { err: error },
          'lost the change feed; caches are off until it is back',
        );
    }
    client.end().catch(() => undefined);
  }
}
