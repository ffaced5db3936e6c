import { RAW } from './access.js';
import { ApiError } from './errors.js';
import type { ErrorCode } from './errors.js';
import type { Deadline, Grant, LinkTerms } from './grant.js';
import { isOriginListed } from './origins.js';
import { depthBelow } from './paths.js';
import { evaluateRights } from './rights.js';
import type { AccessRequest, MatchedRule } from './rights.js';
import { formatDuration, MILLISECONDS_FROM } from './time.js';

/** A refusal by the guard, with the entry that decided if there is one. */
export class Refusal extends ApiError {
  constructor(
    code: ErrorCode,
    message: string,
    readonly rule?: MatchedRule,
  ) {
    super(code, message);
  }
}

export interface Denied {
  allowed: false;
  code: ErrorCode;
  message: string;
  rule?: MatchedRule;
}
export type Decision = { allowed: true; rule?: MatchedRule } | Denied;

/** The one decision: may this grant do this, from this origin, at this time? */
export function decide(
  grant: Grant,
  request: AccessRequest & { origin?: string },
  now: number,
): Decision {
  return checkConditions(grant, request.origin, now) ?? checkPermission(grant, request);
}

/** The half of `decide` that holds for a whole request, whatever paths it touches. */
export function checkConditions(
  grant: Grant,
  origin: string | undefined,
  now: number,
): Denied | undefined {
  return checkTime(grant, now) ?? checkOrigin(grant, origin);
}

/** The half of `decide` that is asked for each path. */
export function checkPermission(grant: Grant, need: AccessRequest): Decision {
  const outsideTerms = grant.link && problemWithTerms(grant.link, need);
  if (outsideTerms) return deny('permission_denied', outsideTerms, { source: 'link' });
  const { allowed, rule } = evaluateRights(grant.rights, need);
  return allowed ? { allowed, rule } : deny('permission_denied', explain(need, rule), rule);
}

/** Throws unless a grant that the guard has admitted may do this. */
export function assertAllowed(grant: Grant, need: AccessRequest): void {
  throwIfDenied(checkPermission(grant, need));
}

export function throwIfDenied(decision: Decision | undefined): void {
  if (decision?.allowed === false)
    throw new Refusal(decision.code, decision.message, decision.rule);
}

export function checkTime(grant: Grant, now: number): Denied | undefined {
  for (const deadline of grant.deadlines) {
    if (now >= deadline.at) {
      const age = formatDuration(now - deadline.at);
      return deny('expired', `The ${deadline.of} expired ${age} ago. Get a new one.`);
    }
    if (deadline.maxAhead !== undefined && deadline.at - now > deadline.maxAhead * 1000) {
      return deny('expiry_too_far', explainTooFar(deadline, deadline.maxAhead, now));
    }
  }
  if (grant.notBefore !== undefined && now < grant.notBefore) {
    const wait = formatDuration(grant.notBefore - now);
    return deny(
      'not_yet_valid',
      `The token's iat or nbf is ${wait} too far ahead. Check the signer's clock, and that it counts seconds.`,
    );
  }
  return undefined;
}

function explainTooFar({ of, at }: Deadline, maxAhead: number, now: number): string {
  const fix =
    of === 'token' && at / 1000 >= MILLISECONDS_FROM
      ? 'Its exp looks like milliseconds; a JWT counts seconds.'
      : `This account allows ${formatDuration(maxAhead * 1000)} at most.`;
  return `The ${of} expires in ${formatDuration(at - now)}. ${fix}`;
}

function checkOrigin({ origins }: Grant, origin: string | undefined): Denied | undefined {
  if (origins.every((list) => origin !== undefined && isOriginListed(list, origin)))
    return undefined;
  const message = origin
    ? `${origin} is not among the allowed origins.`
    : 'Only listed origins are allowed, and the request names none in Origin or Referer.';
  return deny('origin_not_allowed', message, { source: 'allowedOrigins' });
}

function problemWithTerms(link: LinkTerms, need: AccessRequest): string | undefined {
  if (link.method === 'get' && need.permission !== 'downloadFile') {
    return 'This link is for GET and HEAD. Ask for one with method "put" to upload.';
  }
  if (link.method === 'put' && !['createFile', 'overwriteFile'].includes(need.permission)) {
    return 'This link is for PUT. Ask for one with method "get" to download.';
  }
  if (!reaches(link, need.path)) return `This link does not cover ${need.path}.`;
  if (link.slug !== undefined && link.slug !== (need.slug ?? RAW)) {
    return `This link works only under the slug "${link.slug}".`;
  }
  if (need.permission === 'overwriteFile' && link.overwrite === false) {
    return 'The file exists, and this link may not overwrite it.';
  }
  return undefined;
}

function reaches(link: LinkTerms, path: string): boolean {
  if (link.reach === 'file') return path === link.path;
  if (link.reach === 'prefix') return path.startsWith(link.path);
  return (depthBelow(link.path, path) ?? 0) > 0;
}

function explain({ permission, path, slug }: AccessRequest, rule: MatchedRule | undefined): string {
  const wanted = `${permission}${permission === 'downloadFile' ? ` as "${slug ?? RAW}"` : ''} on ${path}`;
  if (!rule) {
    return `No entry grants ${wanted}. "Children" reaches one level down, "Grandchildren+" the rest.`;
  }
  if (!rule.match) return `The ${rule.source} does not include ${wanted}.`;
  return `The ${rule.source} refuses ${wanted}, by its entry for ${rule.match.scope} of ${rule.match.path}.`;
}

function deny(code: ErrorCode, message: string, rule?: MatchedRule): Denied {
  return { allowed: false, code, message, rule };
}
