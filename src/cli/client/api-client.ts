import { readSettings } from '../../platform/config/config.js';
import { readKeyFile } from '../../platform/config/key-files.js';
import type { Page } from '../../platform/http/paging.js';
import { usageFailure } from './failures.js';
import { send } from './send.js';

export interface ConnectionOptions {
  url?: string;
  key?: string;
  account?: string;
}

export class ApiClient {
  private constructor(
    readonly url: string,
    private readonly key: string,
    private readonly account: string | undefined,
  ) {}

  /** Without --url, calls the locally configured server. Only then is the local admin key used. */
  static async connect({ url, key, account }: ConnectionOptions): Promise<ApiClient> {
    const local = url === undefined ? readSettings(process.env) : undefined;
    const base = (url ?? local?.publicUrl.base ?? '').trim().replace(/\/+$/, '');
    if (!/^https?:\/\/[^@]+$/.test(base) || !URL.canParse(base)) {
      throw usageFailure('--url must be like https://files.example.com.');
    }
    const credential =
      key?.trim() ?? local?.adminKey ?? (local && (await readKeyFile(local.dataDir, 'admin.key')));
    if (!credential) throw usageFailure('No key. Set PATHGATE_KEY, or pass --key.');
    if (/\p{Cc}/u.test(credential))
      throw usageFailure('The key has a line break or control character inside it.');
    return new ApiClient(base, credential, account ?? accountIn(credential));
  }

  /** The route of the account in question, such as `/v2/accounts/Kq7mW2x`. */
  accountRoute(id = this.account): string {
    if (!id) throw usageFailure('Which account? Set PATHGATE_ACCOUNT, or pass --account.');
    return `/v2/accounts/${segment(id)}`;
  }

  async call<Body>(method: string, route: string, json?: object): Promise<Body> {
    // fetch takes only Latin-1 in headers, and the admin key may be any UTF-8 text.
    const authorization = `Bearer ${Buffer.from(this.key).toString('latin1')}`;
    const headers = { authorization, 'content-type': 'application/json' };
    return send<Body>(this.url + route, { method, headers, body: json && JSON.stringify(json) });
  }

  post<Body>(route: string, json: object): Promise<Body> {
    return this.call('POST', `${this.accountRoute()}/${route}`, json);
  }

  async listAll<Item>(route: string): Promise<Item[]> {
    const items: Item[] = [];
    for (let cursor: string | null = ''; cursor !== null;) {
      const page: Page<Item> = await this.call(
        'GET',
        `${route}?limit=1000&cursor=${encodeURIComponent(cursor)}`,
      );
      items.push(...page.items);
      cursor = page.cursor;
    }
    return items;
  }
}

/** An id as one segment of a route. An empty or dotted one would address the route above it. */
export function segment(id: string): string {
  if (!/^[\w-]+$/.test(id)) throw usageFailure('An id has only letters, digits, "_" and "-".');
  return id;
}

function accountIn(credential: string): string | undefined {
  const inKey = /^(?:secret|public)_(\w{7})/.exec(credential)?.[1];
  const claims = Buffer.from(credential.split('.')[1] ?? '', 'base64url').toString();
  return inKey ?? /"accountId":\s*"(\w{7})"/.exec(claims)?.[1];
}
