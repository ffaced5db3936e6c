import type { TokenIssuer } from '../authorization/readers/policy-link.reader.js';
import { entriesBelow, RAW } from '../policy/access.js';
import type { Statements } from '../policy/access.js';
import { covers, demandCover } from '../policy/covers.js';
import { checkNeed, demand, enforce } from '../policy/decide.js';
import type { Grant, LinkTerms } from '../policy/grant.js';
import type { SignRequest } from './sign-request.dto.js';

/** Refuses a link that would exceed its issuer, and returns the issuer's rights that it needs. */
export function demandIssuerRights(
  issuer: Grant,
  terms: LinkTerms,
  request: Pick<SignRequest, 'overwrite' | 'options'>,
): Omit<TokenIssuer, 'token'> {
  if (terms.method === 'put') return { may: uploadRights(issuer, terms.path, request.overwrite) };

  const may = { downloadFile: downloadSlugs(issuer, terms) };
  const watermark = request.options?.watermark;
  if (watermark) demand(issuer, { permission: 'downloadFile', path: watermark, slug: RAW });
  return { may, watermark };
}

function uploadRights(issuer: Grant, path: string, overwrite: boolean | undefined): Statements {
  const mayCreate = checkNeed(issuer, { permission: 'createFile', path });
  const mayOverwrite = checkNeed(issuer, { permission: 'overwriteFile', path });
  if (overwrite === true) enforce(mayOverwrite);
  if (overwrite === false || !mayOverwrite.allowed) enforce(mayCreate);
  return { createFile: mayCreate.allowed, overwriteFile: mayOverwrite.allowed };
}

/** `raw` is added when the issuer has it: a file that is no image needs it under any slug. */
function downloadSlugs(issuer: Grant, { path, reach, slug = RAW }: LinkTerms): string[] {
  const below = (name: string) => ({
    pathPermissions: entriesBelow(path, { downloadFile: [name] }),
  });
  if (reach === 'folder') demandCover(issuer.rights, below(slug), 'The link');
  else demand(issuer, { permission: 'downloadFile', path, slug });
  if (slug === RAW) return [RAW];

  const hasRaw =
    reach === 'folder'
      ? covers(issuer.rights, below(RAW))
      : checkNeed(issuer, { permission: 'downloadFile', path, slug: RAW }).allowed;
  return hasRaw ? [slug, RAW] : [slug];
}
