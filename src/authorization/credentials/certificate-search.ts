// A token that names no certificate is tried against each, and one large RSA key takes milliseconds.
// Anyone can send such a token, so a costly search runs off the event loop.
import { verify } from 'node:crypto';
import { promisify } from 'node:util';
import { FairQueue } from '../../platform/fairness/fair-queue.js';
import type { TenantCertificate } from '../../tenants/tenant-cache.service.js';

/** A search within both bounds costs about as much as the rest of a request. */
const FEW_CERTIFICATES = 2;
const SMALL_RSA_BITS = 4096;

const verifyInThread = promisify(verify);
const QUEUE = { name: 'token verifications', share: 1, maxWaiting: 512, maxWaitMs: 10_000 };
/** Not `CpuQueue`, where a token would wait for renderings. Each call holds its thread only briefly. */
const threads = new FairQueue({ ...QUEUE, capacity: 2 });
/** An address gets one place in its account's queue, so its bad tokens cannot crowd out good ones. */
const addresses = new FairQueue({ ...QUEUE, capacity: Infinity });

export function isCostly(candidates: TenantCertificate[]): boolean {
  return (
    candidates.length > FEW_CERTIFICATES ||
    candidates.some(
      ({ verifier }) => (verifier.asymmetricKeyDetails?.modulusLength ?? 0) > SMALL_RSA_BITS,
    )
  );
}

/** The certificate that signed a JWT. Every candidate must have the algorithm that the JWT states. */
export function searchInThread(
  accountId: string,
  candidates: TenantCertificate[],
  jwt: string,
  address = '',
): Promise<TenantCertificate | undefined> {
  const search = async () => {
    const dotAt = jwt.lastIndexOf('.');
    const signed = Buffer.from(jwt.slice(0, dotAt));
    const signature = Buffer.from(jwt.slice(dotAt + 1), 'base64url');
    for (const candidate of candidates) {
      const key = { key: candidate.verifier, dsaEncoding: 'ieee-p1363' } as const;
      // Node throws for an ECDSA signature of the wrong length.
      if (await verifyInThread('sha256', signed, key, signature).catch(() => false))
        return candidate;
    }
    return undefined;
  };
  return addresses.run(`${accountId} ${address}`, () => threads.run(accountId, search));
}
