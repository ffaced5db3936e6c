import { useMemo, useState } from 'preact/hooks';
import { RAW } from '../../../src/policy/access.js';
import type { AccessRequest } from '../../../src/policy/rights.js';
import { messageOf } from '../../api/client.js';
import type { Certificate } from '../../api/types.js';
import { Notice } from '../../ui/notice.js';
import { Card } from '../../ui/page.js';
import { claimedGrant } from './claimed-grant.js';
import { ClaimsCard } from './claims-card.js';
import type { Credential } from './credential.js';
import { DecisionCard } from './decision-card.js';
import { mapOf, type PathMap } from './path-map.js';
import { PathPicture } from './path-picture.js';
import { firstQuestion, type Question } from './question.js';

interface Props {
  credential: Credential;
  signer?: Certificate;
}

/** The map, or why there is none. */
function tryToMap({ credential, signer }: Props): { map?: PathMap; excuse?: string } {
  try {
    const grant = claimedGrant(credential, signer);
    if (!grant) return { excuse: 'This URL does not show what it opens. The guard knows.' };
    const map = mapOf(grant);
    return map.groups.length > 0 ? { map } : { excuse: 'It names no path, so it opens nothing.' };
  } catch (error) {
    return { excuse: `It opens nothing, because ${messageOf(error)}` };
  }
}

export function Inspection({ credential, signer }: Props) {
  const { map, excuse } = useMemo(() => tryToMap({ credential, signer }), [credential, signer]);
  const [question, setQuestion] = useState(() => firstQuestion(credential, map));
  const [round, setRound] = useState(0);
  const change = (changes: Partial<Question>) => setQuestion((old) => ({ ...old, ...changes }));
  const ask = (need: AccessRequest) => {
    change({ ...need, slug: need.slug ?? RAW });
    document.querySelector('[role=status]')?.scrollIntoView({ block: 'nearest' });
  };

  return (
    <>
      <div class="columns">
        <ClaimsCard credential={credential} signer={signer} onRevoked={() => setRound(round + 1)} />
        <DecisionCard credential={credential} question={question} round={round} onChange={change} />
      </div>
      <Card title="What it opens" action={map && <span class="hint">Choose a cell to try it</span>}>
        {map ? <PathPicture map={map} asked={question} onAsk={ask} /> : <Notice>{excuse}</Notice>}
        {map && (
          <p class="hint">
            {credential.link
              ? 'No other path is open. This holds while the guard accepts the link, and its issuer has the right.'
              : 'No other path is open. This holds while the guard accepts the token.'}
          </p>
        )}
      </Card>
    </>
  );
}
