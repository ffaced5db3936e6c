import { SignInScreen } from '../screens/sign-in.js';
import { TenantsScreen } from '../screens/tenants/tenants-screen.js';
import { goTo, hrefTo, useRoute } from '../state/route.js';
import { useSession } from '../state/session.js';
import { Frame, NavLink } from './frame.js';
import { TenantArea } from './tenant-area.js';

export function App() {
  const { session, notice, signIn, signOut } = useSession();
  const route = useRoute();
  if (!session) return <SignInScreen notice={notice} onSignIn={signIn} />;

  const leave = () => {
    signOut();
    goTo(hrefTo());
  };
  const accountId = session.own?.accountId ?? route.accountId;
  if (accountId) {
    return (
      <TenantArea
        key={accountId}
        session={session}
        route={{ ...route, accountId }}
        onSignOut={leave}
      />
    );
  }
  const nav = <NavLink href={hrefTo()} icon="tenants" label="Tenants" isCurrent />;
  return (
    <Frame session={session} nav={nav} onSignOut={leave}>
      <TenantsScreen api={session.api} />
    </Frame>
  );
}
