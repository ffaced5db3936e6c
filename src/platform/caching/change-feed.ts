import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable, type OnApplicationShutdown, type OnModuleInit } from '@nestjs/common';
import { Config } from '../config/config.js';
import { Listener } from '../database/listener.js';
import { Log } from '../logging/log.js';
import { WorkerRpc } from '../workers/worker-rpc.js';

export const CHANGES_CHANNEL = 'pathgate_changes';
/** A change under this topic goes to every cache. */
export const EVERY_TOPIC = '*';

// Notifications arrive in commit order, so a heartbeat proves that the caches have every change
// made before it was sent. They are then trusted for a lease, counted from that moment. The lease
// is under a second, which is how long a change may take to reach every node.
const HEARTBEAT_MS = 200;
const LEASE_MS = 800;
/** Reconnecting empties the caches, so it waits out a stall, such as a commit on a slow disk. */
const HEARTBEAT_TIMEOUT_MS = 10_000;
/** After this long, requests stop waiting for a late heartbeat and read the database. */
const CATCH_UP_MS = 2000;
/** A heartbeat uses a transaction id, so a worker whose caches are idle this long sends one as rarely. */
const IDLE_MS = 5000;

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
  /** Whether the last heartbeat came in time. Unlike the lease, it stays true on an idle worker. */
  isHealthy = false;
  private readonly subscribers = new Map<string, Subscriber>();
  private listener?: Listener;
  private heartbeat?: Promise<void>;
  private caughtUp?: Promise<void>;
  private timer?: NodeJS.Timeout;
  private leaseEndsAt = 0;
  private lastUsedAt = 0;
  private loggedFailure?: string;

  constructor(
    private readonly config: Config,
    private readonly log: Log,
    private readonly workers: WorkerRpc,
  ) {
    workers.answer('changes', (changes: Change[]) => this.deliverAll(changes));
  }

  async onModuleInit(): Promise<void> {
    await this.beat();
    this.timer = setInterval(() => {
      const now = performance.now();
      if (now < this.lastUsedAt + IDLE_MS || now > this.leaseEndsAt + IDLE_MS || !this.isHealthy)
        void this.beat();
    }, HEARTBEAT_MS);
  }

  async onApplicationShutdown(): Promise<void> {
    clearInterval(this.timer);
    await this.listener?.close();
    await this.heartbeat;
    // The last heartbeat may have opened a new one.
    await this.listener?.close();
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

  /** Whether the caches may be trusted right now. Asking keeps the heartbeats frequent. */
  useCaches(): boolean {
    this.lastUsedAt = performance.now();
    return this.lastUsedAt < this.leaseEndsAt;
  }

  /** The lease also ends on a worker that is only idle or overloaded. A heartbeat renews it. */
  async catchUp(): Promise<boolean> {
    if (this.listener) {
      await (this.caughtUp ??= Promise.race([
        this.beat(),
        sleep(CATCH_UP_MS, undefined, { ref: false }),
      ]));
    }
    const isCurrent = this.useCaches();
    if (!isCurrent) this.isHealthy = false;
    return isCurrent;
  }

  private beat(): Promise<void> {
    return (this.heartbeat ??= this.renewLease().finally(() => {
      this.heartbeat = this.caughtUp = undefined;
    }));
  }

  private async renewLease(): Promise<void> {
    const listener = this.listener ?? this.createListener();
    try {
      if (!this.listener) {
        await listener.connect();
        await listener.listen(CHANGES_CHANNEL);
      }
      const sentAt = performance.now();
      await listener.heartbeat();
      if (listener.isClosed) return;
      if (!this.listener) {
        for (const subscriber of this.subscribers.values()) subscriber.reset();
        if (this.loggedFailure) this.log.lines.info('the change feed is back, and caches are on');
        this.loggedFailure = undefined;
        this.listener = listener;
      }
      this.leaseEndsAt = sentAt + LEASE_MS;
      this.isHealthy = performance.now() < this.leaseEndsAt;
    } catch (error) {
      this.drop(listener, error);
    }
  }

  private createListener(): Listener {
    const listener = new Listener(this.config.databaseUrl, HEARTBEAT_TIMEOUT_MS);
    listener.on('error', (error) => this.drop(listener, error));
    return listener.on('notification', (payload: string) => {
      try {
        this.deliver(JSON.parse(payload) as Change);
      } catch (error) {
        this.drop(listener, error);
      }
    });
  }

  private drop(listener: Listener, err: unknown): void {
    if (listener.isClosed) return;
    void listener.close();
    this.listener = undefined;
    this.leaseEndsAt = 0;
    this.isHealthy = false;
    // Attempts to reconnect follow each other quickly, so only a new reason is logged.
    if (String(err) === this.loggedFailure) return;
    this.loggedFailure = String(err);
    this.log.lines.warn({ err }, 'lost the change feed; caches are off until it is back');
  }
}
