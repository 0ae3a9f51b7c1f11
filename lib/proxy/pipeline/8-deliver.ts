import type { Entry } from '@/lib/cache/entry';
import { asksForEsi } from '@/lib/cache/esi/surrogate';
import type { Lookup } from '@/lib/cache/request/key';
import { assembleStored } from '@/lib/proxy/esi/assemble-stored';
import { assembleStreamed } from '@/lib/proxy/esi/assemble-streamed';
import { sendUnassembled } from '@/lib/proxy/esi/failure';
import { storedTemplate } from '@/lib/proxy/esi/template';
import type { Exchange } from '@/lib/proxy/request/exchange';
import { sendAnswer, storedAnswer } from '@/lib/proxy/respond/stored';
import { sendStreamed } from '@/lib/proxy/respond/streamed';
import { sendFailure } from '@/lib/proxy/respond/synthetic';
import { comparing } from '@/lib/proxy/shoppers/compare';
import { personalTemplate, type Refusal } from '@/lib/proxy/shoppers/decide';
import { type Assemble, type Deliver, type Done, DONE, type Fail, type Pass, type Stream } from './phases';

/** Whether this visitor gets the copy just as it is stored, with nothing to assemble. */
export function isSentWhole(lookup: Lookup, { head }: Entry): boolean {
  return !head.parts && !lookup.hasFragmentCookie;
}

export function deliverPhase(exchange: Exchange, page: Deliver): Done | Assemble {
  if (!isSentWhole(page.lookup, page.entry)) return { name: 'assemble', page };
  sendAnswer(exchange, storedAnswer(exchange, page.lookup, page.entry, page.cacheStatus));
  return DONE;
}

export function streamPhase(exchange: Exchange, page: Stream): Done | Assemble {
  if (asksForEsi(exchange.site.rules, page.response.fields)) return { name: 'assemble', page };
  sendStreamed(exchange, page.response, page.cacheStatus);
  return DONE;
}

export function failPhase(exchange: Exchange, { reason, cacheStatus }: Fail): Done {
  sendFailure(exchange, reason, cacheStatus);
  return DONE;
}

function passInstead(
  exchange: Exchange,
  { lookup, entry }: Deliver,
  { reason, compare: copy }: Refusal,
): Pass {
  const { shop } = exchange.site.rules;
  return {
    name: 'pass',
    cacheStatus: { outcome: 'pass', reason, forwarded: 'bypass' },
    review: shop && copy && ((response) => comparing(exchange, { shop, lookup, entry, copy }, response)),
  };
}

export async function assemblePhase(exchange: Exchange, { page }: Assemble): Promise<Done | Pass> {
  try {
    if (page.name === 'stream') await assembleStreamed(exchange, page.response, page.cacheStatus);
    else {
      const { lookup, entry } = page;
      const template = lookup.hasFragmentCookie
        ? await personalTemplate(exchange, lookup, entry, true)
        : storedTemplate(entry);
      if ('reason' in template) return passInstead(exchange, page, template);
      await assembleStored(exchange, page, template);
    }
  } catch (error) {
    sendUnassembled(exchange, error, page.name === 'stream' ? page.response.fields : undefined);
  }
  return DONE;
}
