import type { ComponentChildren } from 'preact';
import { SERVER } from '../api/client.js';
import { hrefTo } from '../state/route.js';
import type { Session } from '../state/session.js';
import { IconButton } from '../ui/button.js';
import { Icon, type IconName } from '../ui/icon.js';
import { Logo } from '../ui/logo.js';
import { Toasts } from '../ui/toasts.js';
import { switchTheme } from './theme.js';

interface Props {
  session: Session;
  /** Whose screens `nav` lists. */
  context?: ComponentChildren;
  nav: ComponentChildren;
  onSignOut: () => void;
  children: ComponentChildren;
}

export function Frame({ session, context, nav, onSignOut, children }: Props) {
  return (
    <div class="frame">
      <button class="button skip" onClick={() => document.querySelector('h1')?.focus()}>
        Skip to content
      </button>
      <aside class="sidebar">
        <a class="home" href={hrefTo()}>
          <Logo />
        </a>
        {context}
        <nav aria-label="Sections">{nav}</nav>
        <div class="session">
          <p>
            Signed in with
            <strong>{session.own ? `key ${session.own.keyId}` : 'the admin key'}</strong>
          </p>
          <a
            class="icon-button"
            href={`${SERVER}docs`}
            target="_blank"
            rel="noopener"
            aria-label="API reference"
            title="API reference"
          >
            <Icon name="book" />
          </a>
          <IconButton icon="theme" label="Switch theme" onClick={switchTheme} />
          <IconButton icon="leave" label="Sign out" onClick={onSignOut} />
        </div>
      </aside>
      <main>{children}</main>
      <Toasts />
    </div>
  );
}

export function NavLink(props: {
  href: string;
  icon: IconName;
  label: string;
  isCurrent: boolean;
}) {
  return (
    <a href={props.href} aria-current={props.isCurrent ? 'page' : undefined}>
      <Icon name={props.icon} />
      {props.label}
    </a>
  );
}
