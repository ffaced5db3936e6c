import { useState } from 'preact/hooks';

/** Runs one piece of work at a time, and keeps its failure for display. */
export function useAction() {
  const [isBusy, setBusy] = useState(false);
  const [error, setError] = useState<unknown>();

  async function attempt(work: () => unknown) {
    setBusy(true);
    setError(undefined);
    try {
      await work();
    } catch (failure) {
      setError(failure);
    }
    setBusy(false);
  }

  function run(work: () => unknown) {
    if (!isBusy) void attempt(work);
  }

  return { isBusy, error, run };
}
