import type { TokenIssuer } from '../authorization/credentials/policy-link.reader.js';
import { entriesBelow, RAW, type Statements } from '../policy/access.js';
import { assertCovers, covers } from '../policy/covers.js';
import { assertAllowed, isAllowed } from '../policy/decide.js';
import type { Grant, LinkTerms } from '../policy/grant.js';
import type { SignRequest } from './sign-request.dto.js';

/** Throws if the link grants more than its issuer has. Returns the rights that it relies on. */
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
  const createFile = isAllowed(issuer, { permission: 'createFile', path });
  const overwriteFile = isAllowed(issuer, { permission: 'overwriteFile', path });
  const permission = (overwrite ?? overwriteFile) ? 'overwriteFile' : 'createFile';
  assertAllowed(issuer, { permission, path });
  return { createFile, overwriteFile };
}

/** Adds `raw` if the issuer has it, because a non-image file needs `raw` under any slug. */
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
      : isAllowed(issuer, { permission: 'downloadFile', path, slug: RAW });
  return hasRaw ? [slug, RAW] : [slug];
}
