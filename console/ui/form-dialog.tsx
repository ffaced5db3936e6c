import { messageOf } from '../api/client.js';
import { useAction } from '../state/use-action.js';
import { FormValues } from '../text/form-values.js';
import { Button } from './button.js';
import { DialogFrame, type DialogProps } from './dialog.js';
import { FormFailure } from './field.js';
import { Notice } from './notice.js';

interface Props extends DialogProps {
  submitLabel: string;
  /** Colours the button, and starts the focus away from it. */
  isDestructive?: boolean;
  onSubmit: (values: FormValues) => Promise<void>;
}

/** A dialog that asks something. It stays open, with the reason, when the server refuses. */
export function FormDialog({ submitLabel, isDestructive, onSubmit, children, ...frame }: Props) {
  const { isBusy, error, run } = useAction();
  return (
    <DialogFrame {...frame}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          const values = new FormValues(event.currentTarget);
          run(() => onSubmit(values));
        }}
      >
        <div class="dialog-body">
          <FormFailure.Provider value={error}>{children}</FormFailure.Provider>
        </div>
        {error !== undefined && <Notice tone="danger">{messageOf(error)}</Notice>}
        <footer>
          <Button onClick={frame.onClose} autofocus={isDestructive}>
            Cancel
          </Button>
          <Button submits tone={isDestructive ? 'danger' : 'primary'} isBusy={isBusy}>
            {submitLabel}
          </Button>
        </footer>
      </form>
    </DialogFrame>
  );
}
