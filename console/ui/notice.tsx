import type { ComponentChildren } from 'preact';
import { Icon } from './icon.js';

interface Props {
  tone?: 'info' | 'warning' | 'danger';
  children: ComponentChildren;
  action?: ComponentChildren;
}

export function Notice({ tone = 'info', children, action }: Props) {
  return (
    <div class={`notice ${tone}`} role={tone === 'danger' ? 'alert' : 'note'}>
      <Icon name={tone === 'info' ? 'info' : 'alert'} />
      <p>{children}</p>
      {action}
    </div>
  );
}
