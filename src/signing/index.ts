export { type AccountJwt, signAccountJwt, type TokenLink, tokenUrl } from './account-jwt.js';
export { type EncLink, signEncUrl } from './enc.js';
export {
  directChildren,
  folderAndBelow,
  oneFile,
  type PathPermission,
  type Preset,
  type Rights,
  type RightsList,
  type Scope,
} from './path-permissions.js';
export { type LinkMethod, type PlainLink, signPlainUrl } from './plain.js';
export type { SecureUrlCredentials } from './secure-url-key.js';
export { type SigLink, signSigUrl } from './sig.js';
export { signSirvUrl, type SirvLink } from './sirv-jwt.js';
export type { ExpiringLink, FileAddress, LinkOptions } from './url.js';
