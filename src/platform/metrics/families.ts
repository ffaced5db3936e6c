export type Labels = Record<string, string | number>;

export interface Sample {
  labels: Labels;
  value: number;
  /** For the parts of a histogram. */
  metricName?: string;
}

/** A metric with its current values, in the JSON form that prom-client exports and merges. */
export interface Family {
  name: string;
  help: string;
  type: 'counter' | 'gauge' | 'histogram';
  aggregator: 'sum';
  values: Sample[];
}

export function family(type: Family['type'], name: string, help: string, values: Sample[]): Family {
  return { name: `pathgate_${name}`, help, type, aggregator: 'sum', values };
}

export function sample(value: number, labels: Labels = {}): Sample {
  return { labels, value };
}
