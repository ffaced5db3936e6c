import { Injectable } from '@nestjs/common';
import { Config } from '../platform/config/config.js';
import { ApiError } from '../policy/errors.js';
import type { Grant } from '../policy/grant.js';
import { ROLES } from '../policy/roles.js';
import type { Role } from '../policy/roles.js';
import { sameText } from '../signing/mac.js';
import { nameOfApiKey } from '../tenants/api-key-secrets.js';
import { TenantCache } from '../tenants/tenant-cache.service.js';
import { unknownApiKey } from './credentials/api-key.reader.js';
import { CredentialReader, looksLikeApiKey } from './credentials/credentials.service.js';
import { badClaim, splitJwt } from './credentials/jwt-parts.js';
import { presentedInHeaders } from './credentials/raw-credential.js';
import type { HeaderCredential } from './credentials/raw-credential.js';
import { Standing, unknownAccount } from './standing.service.js';
import { AccountThrottle } from './throttles/account-throttle.js';
import type { Visitor } from './visitor.js';

/** The guard's way in for API routes. */
@Injectable()
export class RouteGate {
  constructor(
    private readonly config: Config,
    private readonly tenants: TenantCache,
    private readonly reader: CredentialReader,
    private readonly standing: Standing,
    private readonly throttle: AccountThrottle,
  ) {}

  /** `accountId` is the account in the route, if it has one. */
  async admit(
    visitor: Visitor,
    role: Role,
    accountId: string | undefined,
    presented = presentedInHeaders(visitor.headers),
  ): Promise<Grant> {
    if (!presented) {
      throw new ApiError(
        'credential_missing',
        `Send "Authorization: Bearer" with ${ROLES[role].needs}.`,
      );
    }
    const grant = this.isAdmin(presented)
      ? await this.admitAdmin(accountId)
      : await this.admitTenant(
          visitor,
          role,
          presented,
          accountId ?? accountNamedBy(presented, role),
        );
    if (ROLES[role].includes(grant)) return grant;
    throw new ApiError('permission_denied', `This route needs ${ROLES[role].needs}.`);
  }

  /** Node reads headers as Latin-1, and the admin key may be any text. */
  private isAdmin({ value, companion }: HeaderCredential): boolean {
    const spellings = [value, Buffer.from(value, 'latin1').toString()];
    return !companion && spellings.some((text) => sameText(this.config.adminKey, text));
  }

  /** The admin runs accounts, even suspended ones, but has no right to any file. */
  private async admitAdmin(accountId: string | undefined): Promise<Grant> {
    return {
      id: 'admin',
      holder: 'admin',
      accountId: accountId === undefined ? '' : (await this.tenants.get(accountId)).id,
      rights: [],
      origins: [],
      deadlines: [],
      lineage: {},
    };
  }

  private async admitTenant(
    visitor: Visitor,
    role: Role,
    presented: HeaderCredential,
    accountId: string,
  ): Promise<Grant> {
    const tenant = await this.tenants.find(accountId);
    if (!tenant) throw unknownAccount();
    const grant =
      role === 'sirv-client' && !looksLikeApiKey(presented.value)
        ? this.reader.readSirvSession(tenant, presented.value, visitor.address)
        : this.reader.readHeaders(tenant, presented, visitor.address);
    await this.standing.admit(tenant, grant, visitor.origin);
    this.throttle.count(tenant);
    return grant;
  }
}

function accountNamedBy({ value }: HeaderCredential, role: Role): string {
  if (looksLikeApiKey(value)) {
    const name = nameOfApiKey(value);
    if (!name) throw unknownApiKey();
    return name.accountId;
  }
  if (role === 'admin' && !value.startsWith('ey')) {
    throw new ApiError(
      'invalid_credential',
      'This is not the admin key. It is ADMIN_KEY, or admin.key in DATA_DIR.',
    );
  }
  const { accountId } = splitJwt(value).claims;
  if (typeof accountId === 'string') return accountId;
  throw badClaim(
    'accountId',
    'is needed on a route that names no account. Add it, or call the route under /v2/accounts/{accountId}',
  );
}
