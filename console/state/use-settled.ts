import { useEffect, useState } from 'preact/hooks';

const PAUSE_MS = 200;

/** The value as it was when it last stopped changing, so that typing sends no request a key. */
export function useSettled<Value>(value: Value): Value {
  const [settled, setSettled] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(value), PAUSE_MS);
    return () => clearTimeout(timer);
  }, [value]);
  return settled;
}
