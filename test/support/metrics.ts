import { get, succeeded } from './http.js';

/** Every sample of one scrape. `sum(name, labels)` adds up those that have these labels. */
export async function scrape(server) {
  const answer = await get(`${server.url}/metrics`, { as: server.adminKey });
  succeeded(answer);
  const samples = [...answer.text.matchAll(/^(\w+)\{(.*)\} (\S+)$/gm)].map(
    ([, name, labels, value]) => ({
      name,
      labels: Object.fromEntries([...labels.matchAll(/(\w+)="(.*?)"/g)].map(([, ...pair]) => pair)),
      value: Number(value),
    }),
  );
  const find = (name, labels = {}) =>
    samples.filter(
      (each) =>
        each.name === name &&
        Object.entries(labels).every(([label, value]) => each.labels[label] === value),
    );
  const sum = (name, labels) => find(name, labels).reduce((total, { value }) => total + value, 0);
  return { ...answer, samples, find, sum };
}
