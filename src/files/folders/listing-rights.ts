// The right to list a folder and every folder below it. Checking it can take long, so it is done in turns.
import { queueKeyOf, type Lane } from '../../platform/fairness/lanes.js';
import { runInTurns } from '../../platform/fairness/turns.js';
import { entriesBelow, entryFor, type Access } from '../../policy/access.js';
import { assertCoversInSteps, coversInSteps } from '../../policy/covers.js';
import type { Grant } from '../../policy/grant.js';

export function mayListAll(
  { accountId, rights }: Grant,
  folder: string,
  lane?: Lane,
): Promise<boolean> {
  return runInTurns(queueKeyOf(accountId, lane), coversInSteps(rights, listingAll(folder)));
}

export function assertMayListAll(
  { accountId, rights }: Grant,
  folder: string,
  what: string,
  lane?: Lane,
): Promise<void> {
  const steps = assertCoversInSteps(rights, listingAll(folder), what);
  return runInTurns(queueKeyOf(accountId, lane), steps);
}

function listingAll(folder: string): Access {
  const statements = { listFolderChildren: true };
  return {
    pathPermissions: [entryFor(folder, 'This', statements), ...entriesBelow(folder, statements)],
  };
}
