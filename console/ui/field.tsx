import { createContext, type ComponentChildren } from 'preact';
import { useContext, useId } from 'preact/hooks';
import { ApiFailure } from '../api/client.js';

/** The last failure of the form around a field. */
export const FormFailure = createContext<unknown>(undefined);

export interface FieldProps {
  label: string;
  /** The field's name in the API, used to show a validation error beside it. */
  name: string;
  hint?: string;
}

interface ControlProps {
  id: string;
  name: string;
  'aria-describedby': string;
  'aria-invalid': boolean;
}

export function Field(
  props: FieldProps & { children: (control: ControlProps) => ComponentChildren },
) {
  const { label, name, hint, children } = props;
  const id = useId();
  const failure = useContext(FormFailure);
  const isInvalid =
    failure instanceof ApiFailure &&
    Object.keys(failure.details).some((at) => at.split(/[.[]/).includes(name));
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {children({ id, name, 'aria-describedby': `${id}-hint`, 'aria-invalid': isInvalid })}
      <p class="hint" id={`${id}-hint`}>
        {hint}
      </p>
    </div>
  );
}
