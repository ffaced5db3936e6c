import { Module } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { AccountsModule } from '../accounts/accounts.module.js';
import { AccessGuard } from './access.guard.js';
import { CredentialReader } from './credential-reader.service.js';
import { DecisionsController } from './decisions/decisions.controller.js';
import { DecisionsService } from './decisions/decisions.service.js';
import { FileGate } from './file-gate.service.js';
import { ForwardAuth } from './forward-auth/forward-auth.service.js';
import { PastedUrls } from './pasted-urls.service.js';
import { PublicFolders } from './public/public-folders.service.js';
import { RetentionSweep } from './retention-sweep.service.js';
import { RevocationList } from './revocations/revocation-list.service.js';
import { RevocationsController } from './revocations/revocations.controller.js';
import { RevocationsService } from './revocations/revocations.service.js';
import { RouteGate } from './route-gate.service.js';
import { Sites } from './sites.service.js';
import { Standing } from './standing.service.js';
import { Tenants } from './tenants/tenants.service.js';
import { AccountThrottle } from './throttles/account-throttle.js';
import { FailureThrottle } from './throttles/failure-throttle.js';
import { LinkUses } from './uses/link-uses.service.js';

@Module({
  imports: [AccountsModule],
  controllers: [DecisionsController, RevocationsController],
  providers: [
    AccessGuard,
    { provide: APP_GUARD, useExisting: AccessGuard },
    AccountThrottle,
    CredentialReader,
    DecisionsService,
    FailureThrottle,
    FileGate,
    ForwardAuth,
    LinkUses,
    PastedUrls,
    PublicFolders,
    RetentionSweep,
    RevocationList,
    RevocationsService,
    RouteGate,
    Sites,
    Standing,
    Tenants,
  ],
  exports: [AccessGuard, ForwardAuth, LinkUses, PublicFolders, Sites, Standing, Tenants],
})
export class AuthorizationModule {}
