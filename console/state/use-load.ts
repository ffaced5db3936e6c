import { useEffect, useState, type Inputs } from 'preact/hooks';

export interface Loaded<Value> {
  value?: Value;
  error?: unknown;
  reload: () => void;
}

/** Loads when `inputs` change, and drops a late answer. A reload keeps the old value on screen. */
export function useLoad<Value>(load: () => Promise<Value>, inputs: Inputs): Loaded<Value> {
  const [state, setState] = useState<{ inputs: Inputs; value?: Value; error?: unknown }>();
  const [round, setRound] = useState(0);

  useEffect(() => {
    let isCurrent = true;
    load().then(
      (value) => isCurrent && setState({ inputs, value }),
      (error: unknown) => isCurrent && setState({ inputs, error }),
    );
    return () => {
      isCurrent = false;
    };
  }, [...inputs, round]);

  const isFresh = state?.inputs.every((input, index) => input === inputs[index]);
  return { ...(isFresh && state), reload: () => setRound((count) => count + 1) };
}
