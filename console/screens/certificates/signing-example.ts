import type { Certificate } from '../../api/types.js';

export const PRIVATE_KEY_FILE = 'pathgate-private-key.pem';

/** A program that prints a token which this certificate verifies. */
export function signingExample(accountId: string, certificate: Certificate): string {
  const { algorithm, kid: keyid, issuer, audience } = certificate;
  const options = Object.entries({ algorithm, keyid, issuer, audience, expiresIn: '15m' })
    .filter(([, value]) => value !== null)
    .map(([name, value]) => `  ${name}: ${JSON.stringify(value)},`);
  return `import { readFileSync } from "node:fs";
import jwt from "jsonwebtoken";

const access = {
  pathPermissions: [{
    match: { path: "/users/ann", scope: "Children" },
    permissions: { read: { file: { downloadFile: ["*"] } } },
  }],
};
const claims = { sub: "ann", accountId: "${accountId}", access };
console.log(jwt.sign(claims, readFileSync("${PRIVATE_KEY_FILE}"), {
${options.join('\n')}
}));`;
}
