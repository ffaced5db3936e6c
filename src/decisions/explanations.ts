// Puts the guard's outcomes into words. Nothing here decides.
import type { AuthorizedFile, FileAction } from '../authorization/file-request.js';
import { isAllowed, Refusal } from '../policy/decide.js';
import { ApiError, statusOf } from '../policy/errors.js';
import type { MatchedRule } from '../policy/rights.js';
import type { DecisionResponse } from './decisions.dto.js';

export function allowed(wanted: string, rule: MatchedRule | undefined): DecisionResponse {
  const entry = rule?.match ? `, by its entry for ${rule.match.scope} of ${rule.match.path}` : '';
  const message = `The ${rule?.source ?? 'credential'} allows ${wanted}${entry}.`;
  return { allowed: true, code: 'allowed', message, rule };
}

export function allowedFile(authorized: AuthorizedFile, action: FileAction): DecisionResponse {
  const { grant, path, slug, rule } = authorized;
  if (action === 'download') return allowed(`downloadFile as "${slug}" on ${path}`, rule);
  if (action === 'delete') return allowed(`deleteFile on ${path}`, rule);

  // Which of the two an upload needs depends on whether the file exists when it commits.
  const [mayCreate, mayOverwrite] = (['createFile', 'overwriteFile'] as const).map((permission) =>
    isAllowed(grant, { permission, path }),
  );
  const answer = allowed(`${mayCreate ? 'createFile' : 'overwriteFile'} on ${path}`, rule);
  if (!mayOverwrite) answer.message += ' If a file is there, it is refused: it may not overwrite.';
  if (!mayCreate) answer.message += ' If no file is there, it is refused: it may not create one.';
  return answer;
}

/** An outage is not a decision, so its error is thrown again. */
export function refused(error: unknown): DecisionResponse {
  if (!(error instanceof ApiError) || statusOf(error.code, 'api') >= 500) throw error;
  const rule = error instanceof Refusal ? error.rule : undefined;
  return { allowed: false, code: error.code, message: error.message, rule };
}
