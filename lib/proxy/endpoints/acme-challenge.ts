import type { ServerResponse } from 'node:http';
import { ACME_CHALLENGE_PATH } from '@/lib/contracts/sites/https';
import { syntheticHeaders } from '@/lib/proxy/respond/synthetic';
import type { Site } from '@/lib/proxy/sites/site';

/** The answer to one of our own HTTP-01 challenges. Any other token is the origin's, which may get certificates too. */
export function challengeAnswer({ row: { challenges } }: Site, target: string): string | undefined {
  if (!challenges || !target.startsWith(ACME_CHALLENGE_PATH)) return undefined;
  const token = target.slice(ACME_CHALLENGE_PATH.length);
  return Object.hasOwn(challenges, token) ? challenges[token] : undefined;
}

export function sendChallenge(outgoing: ServerResponse, answer: string): void {
  const headers = syntheticHeaders(
    { outcome: 'pass', reason: 'acme-challenge' },
    'text/plain',
    answer.length,
  );
  outgoing.writeHead(200, headers).end(answer);
}
