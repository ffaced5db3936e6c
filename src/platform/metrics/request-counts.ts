import { Injectable } from '@nestjs/common';
import { family, sample, type Family, type Labels, type Sample } from './families.js';

/** Any other method is counted as the last, so that a client cannot add series. */
const METHODS = ['GET', 'HEAD', 'PUT', 'POST', 'PATCH', 'DELETE', 'OPTIONS', 'other'];
const BUCKETS_MS = [1, 5, 25, 100, 500, 2500, 10_000, 60_000, Infinity];
const DURATION = 'http_request_duration_seconds';

export interface EndedRequest {
  /** A route's pattern, never a URL. */
  route?: string;
  code?: string;
}

/** What one route has answered to one method. */
class Tally {
  readonly statuses = new Map<number, number>();
  readonly buckets = new Float64Array(BUCKETS_MS.length);
  totalMs = 0;
}

/** Plain numbers, which get their labels only when they are scraped: every download passes here. */
@Injectable()
export class RequestCounts {
  private readonly routes = new Map<string, Tally[]>();
  private readonly errors = new Map<string, number>();
  private inFlight = 0;

  begin(): void {
    this.inFlight++;
  }

  end({ route = 'none', code }: EndedRequest, method: string, status: number, ms: number): void {
    this.inFlight--;
    let tallies = this.routes.get(route);
    if (!tallies) this.routes.set(route, (tallies = METHODS.map(() => new Tally())));
    const tally = tallies.at(METHODS.indexOf(method)) as Tally;

    tally.statuses.set(status, (tally.statuses.get(status) ?? 0) + 1);
    let bucket = 0;
    while (ms > (BUCKETS_MS[bucket] as number)) bucket++;
    (tally.buckets[bucket] as number)++;
    tally.totalMs += ms;
    if (code) this.errors.set(code, (this.errors.get(code) ?? 0) + 1);
  }

  families(): Family[] {
    const used = [...this.routes]
      .flatMap(([route, tallies]) =>
        tallies.map((tally, index) => ({
          tally,
          labels: { route, method: String(METHODS[index]) },
        })),
      )
      .filter(({ tally }) => tally.statuses.size > 0);
    const requests = used.flatMap(({ tally, labels }) =>
      [...tally.statuses].map(([status, count]) => sample(count, { ...labels, status })),
    );
    const durations = used.flatMap(({ tally, labels }) => histogramOf(tally, labels));
    const errors = [...this.errors].map(([code, count]) => sample(count, { code }));
    return [
      family('counter', 'http_requests_total', 'Requests that have ended.', requests),
      family('histogram', DURATION, 'From the head of a request to its last byte.', durations),
      family('gauge', 'http_requests_in_flight', 'Requests under way.', [sample(this.inFlight)]),
      family('counter', 'errors_total', 'Refusals and failures, by error code.', errors),
    ];
  }
}

function histogramOf({ buckets, totalMs }: Tally, labels: Labels): Sample[] {
  const part = (suffix: string, value: number, more?: Labels) => ({
    ...sample(value, { ...labels, ...more }),
    metricName: `pathgate_${DURATION}_${suffix}`,
  });
  let count = 0;
  const cumulative = BUCKETS_MS.map((ms, index) => {
    count += buckets[index] ?? 0;
    return part('bucket', count, { le: ms === Infinity ? '+Inf' : ms / 1000 });
  });
  return [...cumulative, part('sum', totalMs / 1000), part('count', count)];
}
