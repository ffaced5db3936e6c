import type { TokenIssuer } from '../authorization/credentials/policy-link.reader.js';
import { entriesBelow, RAW } from '../policy/access.js';
import type { Statements } from '../policy/access.js';
import { covers, assertCovers } from '../policy/covers.js';
import { checkPermission, assertAllowed, throwIfDenied } from '../policy/decide.js';
import type { Grant, LinkTerms } from '../policy/grant.js';
import type { SignRequest } from './sign-request.dto.js';

/** Refuses a link that would exceed its issuer, and returns the issuer's rights that it needs. */
export function requiredIssuerRights(
  issuer: Grant,
  terms: LinkTerms,
  request: Pick<SignRequest, 'overwrite' | 'options'>,
): Omit<TokenIssuer, 'token'> {
  if (terms.method === 'put') return { may: uploadRights(issuer, terms.path, request.overwrite) };

  const may = { downloadFile: downloadSlugs(issuer, terms) };
  const watermark = request.options?.watermark;
  if (watermark) assertAllowed(issuer, { permission: 'downloadFile', path: watermark, slug: RAW });
  return { may, watermark };
}

function uploadRights(issuer: Grant, path: string, overwrite: boolean | undefined): Statements {
  const mayCreate = checkPermission(issuer, { permission: 'createFile', path });
  const mayOverwrite = checkPermission(issuer, { permission: 'overwriteFile', path });
  if (overwrite === true) throwIfDenied(mayOverwrite);
  if (overwrite === false || !mayOverwrite.allowed) throwIfDenied(mayCreate);
  return { createFile: mayCreate.allowed, overwriteFile: mayOverwrite.allowed };
}

/** `raw` is added when the issuer has it: a file that is no image needs it under any slug. */
function downloadSlugs(issuer: Grant, { path, reach, slug = RAW }: LinkTerms): string[] {
  const below = (name: string) => ({
    pathPermissions: entriesBelow(path, { downloadFile: [name] }),
  });
  if (reach === 'folder') assertCovers(issuer.rights, below(slug), 'The link');
  else assertAllowed(issuer, { permission: 'downloadFile', path, slug });
  if (slug === RAW) return [RAW];

  const hasRaw =
    reach === 'folder'
      ? covers(issuer.rights, below(RAW))
      : checkPermission(issuer, { permission: 'downloadFile', path, slug: RAW }).allowed;
  return hasRaw ? [slug, RAW] : [slug];
}
