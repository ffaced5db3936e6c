import { useEffect } from 'preact/hooks';
import { messageOf } from '../api/client.js';
import { useAction } from '../state/use-action.js';
import { FormValues } from '../text/form-values.js';
import { unwrapPasted } from '../text/pasted.js';
import { Button } from '../ui/button.js';
import { TextField } from '../ui/inputs.js';
import { Logo } from '../ui/logo.js';
import { Notice } from '../ui/notice.js';

interface Props {
  notice?: string;
  onSignIn: (key: string) => Promise<void>;
}

export function SignInScreen({ notice, onSignIn }: Props) {
  const { isBusy, error, run } = useAction();
  const problem = error === undefined ? notice : messageOf(error);
  useEffect(() => {
    document.title = 'Sign in · Pathgate';
    document.querySelector('input')?.focus();
  }, []);

  return (
    <main class="sign-in">
      <Logo />
      <form
        class="card stack"
        onSubmit={(event) => {
          event.preventDefault();
          const values = new FormValues(event.currentTarget);
          run(() => onSignIn(unwrapPasted(values.text('key') ?? '')));
        }}
      >
        <div>
          <h1>Sign in</h1>
          <p class="muted">The admin key runs every tenant. A secret key runs its own.</p>
        </div>
        <TextField
          label="Admin key or secret key"
          name="key"
          type="password"
          hint="It is kept in this tab, and gone when the tab closes."
          required
          isCode
        />
        {problem && <Notice tone="danger">{problem}</Notice>}
        <Button submits tone="primary" isBusy={isBusy}>
          Sign in
        </Button>
      </form>
      <p class="hint">
        First time here? The admin key is <code>ADMIN_KEY</code>, or the file <code>admin.key</code>{' '}
        in the server’s data folder.
      </p>
    </main>
  );
}
