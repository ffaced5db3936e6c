import type { ComponentChildren } from 'preact';
import { useId, useLayoutEffect, useRef } from 'preact/hooks';
import { Button, IconButton } from './button.js';

export interface DialogProps {
  title: string;
  isWide?: boolean;
  onClose: () => void;
  children: ComponentChildren;
}

/** A modal that is open while it is rendered. The browser traps the focus and hands it back. */
export function DialogFrame({ title, isWide, onClose, children }: DialogProps) {
  const ref = useRef<HTMLDialogElement>(null);
  const titleId = useId();

  useLayoutEffect(() => {
    const dialog = ref.current;
    dialog?.showModal();
    dialog?.querySelector<HTMLElement>('[autofocus]')?.focus();
    return () => dialog?.close();
  }, []);

  return (
    <dialog
      ref={ref}
      class={isWide ? 'wide' : ''}
      aria-labelledby={titleId}
      // A file picker inside the dialog sends a `cancel` of its own.
      onCancel={(event) => event.target === ref.current && onClose()}
    >
      <header>
        <h2 id={titleId}>{title}</h2>
        <IconButton icon="close" label="Close" onClick={onClose} />
      </header>
      {children}
    </dialog>
  );
}

/** A dialog that shows something. */
export function Dialog(props: DialogProps & { actions?: ComponentChildren }) {
  const { children, actions, ...frame } = props;
  return (
    <DialogFrame {...frame}>
      <div class="dialog-body">{children}</div>
      <footer>
        {actions}
        <Button tone="primary" onClick={frame.onClose}>
          Done
        </Button>
      </footer>
    </DialogFrame>
  );
}
