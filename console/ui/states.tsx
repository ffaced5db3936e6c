import type { ComponentChildren } from 'preact';
import { messageOf } from '../api/client.js';
import type { Loaded } from '../state/use-load.js';
import { Button } from './button.js';
import { Icon, type IconName } from './icon.js';

interface EmptyProps {
  icon: IconName;
  title: string;
  children?: ComponentChildren;
  actions?: ComponentChildren;
}

export function Empty({ icon, title, children, actions }: EmptyProps) {
  return (
    <div class="empty">
      <span class="empty-icon">
        <Icon name={icon} />
      </span>
      <h2>{title}</h2>
      <p>{children}</p>
      {actions && <div class="row">{actions}</div>}
    </div>
  );
}

interface WhenLoadedProps<Value> {
  loaded: Loaded<Value>;
  children: (value: Value) => ComponentChildren;
}

/** A placeholder, then the content, or else the failure with a way to try again. */
export function WhenLoaded<Value>({ loaded, children }: WhenLoadedProps<Value>) {
  if (loaded.value !== undefined) return <>{children(loaded.value)}</>;
  if (loaded.error === undefined) {
    return (
      <div class="skeleton" role="progressbar" aria-label="Loading">
        <span />
        <span />
        <span />
      </div>
    );
  }
  const retry = <Button onClick={loaded.reload}>Try again</Button>;
  return (
    <div role="alert">
      <Empty icon="alert" title="That did not load" actions={retry}>
        {messageOf(loaded.error)}
      </Empty>
    </div>
  );
}
