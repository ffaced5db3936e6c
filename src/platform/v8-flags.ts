import { setFlagsFromString } from 'node:v8';

/**
 * Call it before the server's modules are imported. Optimizing the code that loads them gains
 * nothing, and leaves about 25 MB with the compiler's threads for the life of the process.
 */
export function tuneForLoading(): void {
  setFlagsFromString('--no-opt');
}

export function tuneForServing(): void {
  setFlagsFromString('--opt');
  // After a run of slow requests, V8 would conclude that every request's objects live long, and
  // make those of each cached download in the old generation, where collecting them is slow.
  setFlagsFromString('--no-allocation-site-pretenuring');
  // Express adds properties to its requests. With more than four shapes of a request, V8 would
  // use its slowest property lookups in Node's HTTP code, which downloads share.
  setFlagsFromString('--max-valid-polymorphic-map-count=10');
}
