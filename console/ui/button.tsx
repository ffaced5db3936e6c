import type { ComponentChildren } from 'preact';
import { Icon, type IconName } from './icon.js';

interface Props {
  children: ComponentChildren;
  tone?: 'primary' | 'danger';
  icon?: IconName;
  submits?: boolean;
  /** Unlike a disabled button, a busy one keeps the focus. */
  isBusy?: boolean;
  disabled?: boolean;
  autofocus?: boolean;
  onClick?: () => void;
}

export function Button({ children, tone, icon, submits, isBusy, ...rest }: Props) {
  return (
    <button
      type={submits ? 'submit' : 'button'}
      class={`button ${tone ?? ''}`}
      aria-busy={isBusy}
      {...rest}
    >
      {isBusy ? <span class="spinner" /> : icon && <Icon name={icon} />}
      {children}
    </button>
  );
}

export function IconButton(props: { icon: IconName; label: string; onClick: () => void }) {
  const { icon, label, onClick } = props;
  return (
    <button type="button" class="icon-button" aria-label={label} title={label} onClick={onClick}>
      <Icon name={icon} />
    </button>
  );
}
