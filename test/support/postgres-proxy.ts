import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/**
 * A TCP proxy before one of the run's databases, to break the network between it and a server.
 * `which` is `'listener'` for the change feed's connection, or `'all'`.
 */
export async function startPostgresProxy(databaseUrl) {
  const url = new URL(databaseUrl);
  let target = url;
  const links = new Set();
  let fault;

  const isHit = (link, which) => which === 'all' || (which === 'listener' && link.isListener);
  const close = (link) => link.sockets.forEach((socket) => socket.destroy());

  function forward(link, from, to) {
    from.on('data', (bytes) => {
      // A listener is idle, so a NotificationResponse ('A') comes in a chunk of its own.
      if (link.dropsNotifications && bytes.toString('latin1', 0, 1) === 'A') return;
      if (!link.isStalled) to.write(bytes);
      else link.held.push(() => to.write(bytes));
    });
    from.on('error', () => undefined).on('close', () => link.isStalled || to.end());
  }

  const proxy = createServer({ noDelay: true }, (client) => {
    const database = connect(`${target.searchParams.get('host')}/.s.PGSQL.${target.port}`);
    const link = { sockets: [client, database], held: [] };
    links.add(link);
    client.once('data', (startup) => {
      link.isListener = startup.includes('pathgate-listener');
      if (fault && isHit(link, fault.which)) fault.strike(link);
    });
    forward(link, client, database);
    forward(link, database, client);
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');

  function begin(which, strike) {
    fault = { which, strike };
    for (const link of links) if (isHit(link, which)) strike(link);
  }

  return {
    url: `postgres://${url.username}@127.0.0.1:${proxy.address().port}${url.pathname}`,
    /** New connections lead to this server, as after a change in DNS. Open ones stay. */
    pointAt: (otherUrl) => (target = new URL(otherUrl)),
    /** Closes these connections, and new ones until `heal`. */
    cut: (which) => begin(which, close),
    /** Passes nothing on, not even a close, and does the same to new ones until `heal`. */
    stall: (which) => begin(which, (link) => (link.isStalled = true)),
    /** Drops the listener's notifications and passes its queries, as a transaction pooler does. */
    dropNotifications: () => begin('listener', (link) => (link.dropsNotifications = true)),
    /** New connections work again. Stalled ones stay dead, as they do after a failover. */
    heal: () => (fault = undefined),
    /** Stalled connections go on where they stopped. */
    resume() {
      fault = undefined;
      for (const link of links) {
        link.isStalled = false;
        for (const send of link.held.splice(0)) send();
        if (link.sockets.some(({ closed }) => closed)) link.sockets.forEach((each) => each.end());
      }
    },
    async stop() {
      links.forEach(close);
      await once(proxy.close(), 'close');
    },
  };
}
