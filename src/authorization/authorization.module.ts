import { Module } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { TenantsModule } from '../tenants/tenants.module.js';
import { AccessGuard } from './access.guard.js';
import { CredentialReader } from './credentials/credentials.service.js';
import { FileGate } from './file-gate.service.js';
import { LinkUses } from './link-uses/link-uses.service.js';
import { PublicFolders } from './public-folders/public-folders.service.js';
import { RevocationList } from './revocation-list/revocation-list.service.js';
import { RouteGate } from './route-gate.service.js';
import { Standing } from './standing.service.js';
import { AccountThrottle } from './throttles/account-throttle.js';
import { FailureThrottle } from './throttles/failure-throttle.js';
@Module({
  imports: [TenantsModule],
  providers: [
    AccessGuard,
    { provide: APP_GUARD, useExisting: AccessGuard },
    AccountThrottle,
    CredentialReader,
    FailureThrottle,
    FileGate,
    LinkUses,
    PublicFolders,
    RevocationList,
    RouteGate,
    Standing,
  ],
  exports: [
    AccessGuard,
    CredentialReader,
    FileGate,
    LinkUses,
    PublicFolders,
    RevocationList,
    Standing,
  ],
})
export class AuthorizationModule {}
