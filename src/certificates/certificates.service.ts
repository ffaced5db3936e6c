import { Injectable } from '@nestjs/common';
import { MoreThan } from 'typeorm';
import { AccountConfig } from '../accounts/account-config.service.js';
import { Database } from '../platform/database/database.js';
import { toPage, type PageQuery } from '../platform/http/paging.js';
import { randomBase58 } from '../platform/secrets/random-ids.js';
import { ApiError } from '../policy/errors.js';
import type { Grant } from '../policy/grant.js';
import { Certificate } from '../tenants/certificate.entity.js';
import {
  CertificateResponse,
  type CertificatePage,
  type CreateCertificateRequest,
} from './certificates.dto.js';

const MAX_CERTIFICATES = 25;

@Injectable()
export class CertificatesService {
  constructor(
    private readonly database: Database,
    private readonly config: AccountConfig,
  ) {}

  create(caller: Grant, request: CreateCertificateRequest): Promise<CertificateResponse> {
    const { pem, algorithm, thumbprint } = request.publicKey;
    const certificate: Certificate = {
      accountId: caller.accountId,
      id: `cert_${randomBase58(12)}`,
      kid: request.kid ?? thumbprint,
      name: request.name ?? null,
      algorithm,
      publicKey: pem,
      thumbprint,
      issuer: request.issuer ?? null,
      audience: request.audience ?? null,
      maxAccess: request.maxAccess ?? null,
      defaultAccess: request.defaultAccess ?? null,
      expiresAt: expiryOf(request),
      createdAt: new Date(),
    };
    const details = { name: certificate.name, thumbprint };
    const entry = { action: 'certificate.created', target: certificate.id, details };
    return this.config.change(caller, entry, async ({ manager }) => {
      assertMayAdd(await manager.findBy(Certificate, { accountId: caller.accountId }), certificate);
      await manager.insert(Certificate, certificate);
      return new CertificateResponse(certificate);
    });
  }

  async list({ accountId }: Grant, query: PageQuery): Promise<CertificatePage> {
    const certificates = await this.database.for(accountId).find(Certificate, {
      where: { accountId, id: MoreThan(query.cursor ?? '') },
      order: { id: 'ASC' },
      take: query.limit + 1,
    });
    return toPage(certificates, query, 'id', (row) => new CertificateResponse(row));
  }

  async get({ accountId }: Grant, id: string): Promise<CertificateResponse> {
    const certificate = await this.database
      .for(accountId)
      .findOneBy(Certificate, { accountId, id });
    if (!certificate) throw noSuchCertificate();
    return new CertificateResponse(certificate);
  }

  revoke(caller: Grant, id: string): Promise<void> {
    const entry = { action: 'certificate.revoked', target: id };
    return this.config.change(caller, entry, async ({ manager }) => {
      const { affected } = await manager.delete(Certificate, { accountId: caller.accountId, id });
      if (!affected) throw noSuchCertificate();
    });
  }
}

/** The earlier of the date asked for and an X.509 certificate's own. */
function expiryOf({ publicKey, expiresAt }: CreateCertificateRequest): Date | null {
  const own = publicKey.expiresAt;
  if (own && own <= new Date()) {
    throw new ApiError(
      'invalid_public_key',
      `This certificate ended on ${own.toISOString()}. Renew it, or send its bare public key.`,
    );
  }
  return own && expiresAt && expiresAt < own ? expiresAt : (own ?? expiresAt ?? null);
}

function assertMayAdd(existing: Certificate[], { thumbprint, kid }: Certificate): void {
  const clash = existing.find((other) => other.thumbprint === thumbprint || other.kid === kid);
  if (clash) {
    const what = clash.thumbprint === thumbprint ? 'key' : 'kid';
    throw new ApiError('certificate_exists', `Certificate ${clash.id} already has this ${what}.`);
  }
  if (existing.length >= MAX_CERTIFICATES) {
    throw new ApiError(
      'conflict',
      `An account has at most ${MAX_CERTIFICATES} certificates. Revoke one first.`,
    );
  }
}

function noSuchCertificate(): ApiError {
  return new ApiError('not_found', 'The account has no certificate with this id.');
}
