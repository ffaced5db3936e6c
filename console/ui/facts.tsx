import type { ComponentChildren } from 'preact';

/** Labelled values. One that is absent is left out. */
export function Facts({ of }: { of: Record<string, ComponentChildren> }) {
  const present = Object.entries(of).filter(
    ([, value]) => value !== undefined && value !== null && value !== false,
  );
  return (
    <dl class="facts">
      {present.map(([label, value]) => (
        <div key={label}>
          <dt>{label}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}
