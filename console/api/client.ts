/** The server as the browser reached it, which need not be its PUBLIC_URL. Ends in a slash. */
export const SERVER = new URL('..', import.meta.url).href;

export class ApiFailure extends Error {
  constructor(
    readonly code: string,
    message: string,
    readonly status = 0,
    /** What is wrong with each field, by its JSON path. */
    readonly details: Record<string, unknown> = {},
  ) {
    super(message);
  }
}

export function unreachable(): ApiFailure {
  return new ApiFailure('unreachable', 'The server did not answer. Check the connection.');
}

/** A proxy's error page is not JSON. */
export function failureOf(status: number, body: string): ApiFailure {
  try {
    const { error } = JSON.parse(body) as { error: ApiFailure };
    return new ApiFailure(error.code, error.message, status, error.details);
  } catch {
    return new ApiFailure('unavailable', `The server answered ${status}.`, status);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

type Query = Record<string, string | number | boolean | undefined>;

/** The public API below one route, called with one key. */
export class Api {
  constructor(
    private readonly key: string,
    private readonly onKeyRefused?: (failure: ApiFailure) => void,
    private readonly base = 'v2/accounts',
  ) {}

  account(id: string): Api {
    return new Api(this.key, this.onKeyRefused, `v2/accounts/${encodeURIComponent(id)}`);
  }

  get<Answer>(route: string, query: Query = {}): Promise<Answer> {
    const given = Object.entries(query).filter(([, value]) => value !== undefined);
    const search = new URLSearchParams(given.map(([name, value]) => [name, String(value)]));
    return this.send('GET', given.length > 0 ? `${route}?${search.toString()}` : route);
  }

  async send<Answer>(method: string, route: string, body?: object): Promise<Answer> {
    const response = await fetch(SERVER + this.base + route, {
      method,
      headers: { Authorization: `Bearer ${asHeaderText(this.key)}` },
      body: body && JSON.stringify(body),
      credentials: 'omit',
      // So that a deletion sent as the tab closes still arrives.
      keepalive: method === 'DELETE',
    }).catch(() => Promise.reject(unreachable()));
    const text = await response.text();
    if (response.ok) return (text ? JSON.parse(text) : undefined) as Answer;

    const failure = failureOf(response.status, text);
    if (response.status === 401) this.onKeyRefused?.(failure);
    throw failure;
  }
}

/** fetch takes only Latin-1 in headers, and the admin key may be any UTF-8 text. */
function asHeaderText(text: string): string {
  return String.fromCharCode(...new TextEncoder().encode(text));
}

/** The ids that a secret key's text holds, or undefined for any other text. */
export function idsInKey(key: string): { accountId: string; keyId: string } | undefined {
  const [, accountId, keyId] = /^secret_(\w{7})(\w{8})\w{32}$/.exec(key) ?? [];
  return accountId && keyId ? { accountId, keyId } : undefined;
}
