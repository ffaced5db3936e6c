/** Each pattern is tested against an error's code and message. The first that matches applies. */
const ADVICE: [RegExp, string][] = [
  [
    /^ERR_TLS_CERT_ALTNAME_INVALID/,
    'In DATABASE_URL, use a host that the certificate names. To check only its issuer, set uselibpqcompat=true&sslmode=verify-ca with sslrootcert.',
  ],
  [
    /^(\w*SELF_SIGNED_CERT|UNABLE_TO_(GET_ISSUER_CERT|VERIFY_LEAF_SIGNATURE))/,
    'Unlike psql, Pathgate verifies the certificate with sslmode=require too. Add sslrootcert=/path/to/ca.pem to DATABASE_URL, or set sslmode=no-verify to encrypt without verifying.',
  ],
  [
    /^CERT_(HAS_EXPIRED|NOT_YET_VALID)/,
    "Renew the server's certificate, or correct this machine's clock.",
  ],
  [/does not support SSL/, 'Turn on TLS in PostgreSQL, or set sslmode=disable in DATABASE_URL.'],
  [
    /no encryption|SSL off|SSL required/,
    'If the server requires TLS, add sslmode=verify-full to DATABASE_URL.',
  ],
];

/** What the operator should do about a connection that failed. */
export function adviceOn({ code = '', message }: NodeJS.ErrnoException): string {
  return (
    ADVICE.find(([pattern]) => pattern.test(`${code} ${message}`))?.[1] ?? 'Check DATABASE_URL.'
  );
}
