import { Injectable } from '@nestjs/common';
import { AggregatorRegistry, collectDefaultMetrics, Registry } from 'prom-client';
import { ChangeFeed } from '../platform/caching/change-feed.js';
import { family, sample, type Family } from '../platform/metrics/families.js';
import { RequestCounts } from '../platform/metrics/request-counts.js';
import { WorkerRpc } from '../platform/workers/worker-rpc.js';
import { Connections } from './connections.js';

/** A worker that takes longer is left out of this scrape. */
const WORKER_TIMEOUT_MS = 3000;
/** How often the event loop's delay is sampled. The default of 10 ms keeps an idle node awake. */
const LOOP_SAMPLE_MS = 50;

/**
 * Every series has a `worker` label. A sum over workers would drop when one is replaced, and
 * Prometheus would take that for a reset and count the whole sum as new requests.
 */
@Injectable()
export class MetricsService {
  private readonly runtime = new Registry();

  constructor(
    private readonly requests: RequestCounts,
    private readonly connections: Connections,
    private readonly feed: ChangeFeed,
    private readonly workers: WorkerRpc,
  ) {
    collectDefaultMetrics({ register: this.runtime, eventLoopMonitoringPrecision: LOOP_SAMPLE_MS });
    workers.answer('metrics', () => this.ofThisWorker());
  }

  /** The whole node, in Prometheus's text format. */
  async scrape(): Promise<string> {
    const [own, others] = await Promise.all([
      this.ofThisWorker(),
      this.workers.ask('metrics', null, WORKER_TIMEOUT_MS),
    ]);
    return AggregatorRegistry.aggregate([own, ...others.filter(Array.isArray)]).metrics();
  }

  private async ofThisWorker(): Promise<object[]> {
    const worker = this.workers.ownNumber;
    const runtime = await this.runtime.getMetricsAsJSON();
    const all = [...this.requests.families(), ...this.connections.families(), ...this.ofCaches()];
    return [...all, ...runtime].map((metric) => ({
      ...metric,
      // Each series is one worker's, so merging keeps it as it is.
      aggregator: 'sum',
      values: metric.values.map((each) => ({ ...each, labels: { ...each.labels, worker } })),
    }));
  }

  private ofCaches(): Family[] {
    const caches = this.feed.cacheUsage();
    const lookups = caches.flatMap(({ cache, hits, misses }) => [
      sample(hits, { cache, result: 'hit' }),
      sample(misses, { cache, result: 'miss' }),
    ]);
    const fills = caches.map(({ cache, fill }) => sample(fill, { cache }));
    return [
      family('counter', 'cache_lookups_total', 'Lookups in the caches of records.', lookups),
      family('gauge', 'cache_fill_ratio', "How much of a cache's bound is in use.", fills),
      family('gauge', 'change_feed_current', '1 while the caches can be trusted.', [
        sample(Number(this.feed.isHealthy)),
      ]),
    ];
  }
}
