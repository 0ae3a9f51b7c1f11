import type { Exchange } from '@/lib/proxy/request/exchange';
import { classifyPhase } from './2-classify';
import { lookupPhase } from './3-lookup';
import { hitPhase } from './4-hit';
import { missPhase, waitPhase } from './5-miss';
import { fetchPhase } from './6-fetch';
import { passPhase } from './7-pass';
import { assemblePhase, deliverPhase, failPhase, streamPhase } from './8-deliver';
import type { Done, Next, Phase } from './phases';

function step(exchange: Exchange, phase: Exclude<Phase, Done>): Next {
  switch (phase.name) {
    case 'classify':
      return classifyPhase(exchange, phase);
    case 'lookup':
      return lookupPhase(exchange, phase);
    case 'hit':
      return hitPhase(exchange, phase);
    case 'miss':
      return missPhase(exchange, phase);
    case 'wait':
      return waitPhase(exchange, phase);
    case 'fetch':
      return fetchPhase(exchange, phase);
    case 'pass':
      return passPhase(exchange, phase);
    case 'deliver':
      return deliverPhase(exchange, phase);
    case 'stream':
      return streamPhase(exchange, phase);
    case 'fail':
      return failPhase(exchange, phase);
    case 'assemble':
      return assemblePhase(exchange, phase);
  }
}

/**
 * Takes a request through its phases, and returns a promise only if one of them has to wait. No other request runs between
 * phases that do not, so a miss that finds no fetch in progress has registered its own before the next miss looks.
 */
export function runPhases(exchange: Exchange, from: Phase): Promise<void> | undefined {
  let phase = from;
  while (phase.name !== 'done') {
    const next = step(exchange, phase);
    if (next instanceof Promise) return next.then((later) => runPhases(exchange, later));
    phase = next;
  }
  return undefined;
}
