import { useEffect, useState } from 'preact/hooks';
import { Icon } from './icon.js';

const SHOWN_MS = 4000;
const channel = new EventTarget();

/** Reports a success. Errors are shown beside their cause instead. */
export function toast(message: string): void {
  channel.dispatchEvent(new CustomEvent('toast', { detail: message }));
}

export function Toasts() {
  const [message, setMessage] = useState<string>();
  useEffect(() => {
    let timer: number | undefined;
    const show = (event: Event) => {
      setMessage((event as CustomEvent<string>).detail);
      clearTimeout(timer);
      timer = setTimeout(() => setMessage(undefined), SHOWN_MS);
    };
    channel.addEventListener('toast', show);
    return () => channel.removeEventListener('toast', show);
  }, []);

  return (
    <div class="toasts" aria-live="polite">
      {message && (
        <p class="toast">
          <Icon name="check" />
          {message}
        </p>
      )}
    </div>
  );
}
