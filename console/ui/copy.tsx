import { useState } from 'preact/hooks';
import { IconButton } from './button.js';

const CONFIRMATION_MS = 1600;

async function copy(text: string): Promise<void> {
  if (isSecureContext) return navigator.clipboard.writeText(text);
  const fill = (event: ClipboardEvent) => {
    event.clipboardData?.setData('text/plain', text);
    event.preventDefault();
  };
  document.addEventListener('copy', fill);
  // eslint-disable-next-line @typescript-eslint/no-deprecated -- plain HTTP has no other way.
  const isCopied = document.execCommand('copy');
  document.removeEventListener('copy', fill);
  if (!isCopied) throw new Error('The browser refused to copy.');
}

function CopyButton({ text, what }: { text: string; what: string }) {
  const [outcome, setOutcome] = useState<'Copied' | 'Not copied'>();
  const onClick = () => {
    copy(text).then(
      () => setOutcome('Copied'),
      () => setOutcome('Not copied'),
    );
    setTimeout(() => setOutcome(undefined), CONFIRMATION_MS);
  };
  const icon = outcome ? (outcome === 'Copied' ? 'check' : 'alert') : 'copy';
  return (
    <span class="copy">
      <IconButton icon={icon} label={`Copy ${what}`} onClick={onClick} />
      <span class="unseen" aria-live="polite">
        {outcome}
      </span>
    </span>
  );
}

/** An id inside a line of text. */
export function CopyChip({ text, what }: { text: string; what: string }) {
  return (
    <span class="copy-chip">
      <code title={text}>{text}</code>
      <CopyButton text={text} what={what} />
    </span>
  );
}

/** A value or a snippet for the user to copy. */
export function CopyBlock({ label, text, hint }: { label: string; text: string; hint?: string }) {
  return (
    <div class="field" role="group" aria-label={label}>
      <span class="label">{label}</span>
      <div class="copy-block">
        <pre>{text}</pre>
        <CopyButton text={text} what={label} />
      </div>
      {hint && <p class="hint">{hint}</p>}
    </div>
  );
}
