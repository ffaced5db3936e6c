import type { FileUrl, Query } from '../../file-urls/file-url.js';
import type { LinkTerms } from '../../policy/grant.js';
import { nameOf } from '../../policy/paths.js';

/** Parameters of a Bytescale URL that say nothing about the picture. */
const NOT_AN_OPTION = /^(exp|sig|path|download|dl|version|cache([-_].*)?|meta-.*)$/;

/** The terms that `sig` and `enc` share: one download, with every option in `signed` locked. */
export function secureUrlTerms(url: FileUrl, path: string, signed: Query): LinkTerms {
  const options = [...signed].filter(([name]) => !NOT_AN_OPTION.test(name));
  return {
    method: 'get',
    path,
    reach: 'file',
    options: options.length > 0 ? Object.fromEntries(options) : undefined,
    downloadAs:
      signed.get('download') === 'true' || signed.has('dl') ? nameOf(url.path) : undefined,
  };
}
