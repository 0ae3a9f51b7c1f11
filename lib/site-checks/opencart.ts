import { Parser } from 'htmlparser2';
import { digest } from '@/lib/cache/digest';
import { siteChange } from '@/lib/cache/edits/change';
import { MAX_HTML_DEPTH } from '@/lib/cache/http/kinds';
import { type Check, isDue, postpone, UNANSWERED_MS } from './state';

/** OpenCart runs no job: its queries compare the dates of specials and discounts with the clock. */

/** It keeps its lists of products for an hour, with their prices. */
const OWN_CACHE_MS = 61 * 60_000;
/** The reduced prices, and the count of results, which OpenCart does not cache. */
const WATCHED_CLASS = /(?:^|\s)(?:price-new|price-old|text-end|text-right)(?:\s|$)/;

function specialsOf(html: string): string {
  const texts: string[] = [];
  const open: boolean[] = [];
  const parser = new Parser({
    onopentag(_name, attributes): void {
      if (open.push(WATCHED_CLASS.test(attributes.class ?? '')) > MAX_HTML_DEPTH) parser.pause();
    },
    ontext: (text) => void (open.at(-1) && texts.push(text.trim())),
    onclosetag: () => void open.pop(),
  });
  parser.write(html);
  return digest(texts.sort().join('\n'));
}

async function readSpecials({ origin }: Check): Promise<string | undefined> {
  const { status, text } = await origin.get('index.php?route=product/special&limit=100');
  return status === 200 ? specialsOf(text) : undefined;
}

async function specialsChanged(check: Check): Promise<boolean> {
  const { state } = check;
  if (!isDue(check, 'specials')) return false;
  const [before, specials] = [state.specials, await readSpecials(check)];
  if (specials !== undefined && specials === before) return false;
  // A module of random products changes the page each time, and would expire the site at each check.
  if (specials === undefined || specials !== (await readSpecials(check))) {
    postpone(check, 'specials', UNANSWERED_MS);
    return false;
  }
  state.specials = specials;
  return before !== undefined;
}

export async function checkOpenCart(check: Check): Promise<void> {
  const { site, state, now } = check;
  const date = new Date(now).toLocaleDateString('en-CA', { timeZone: site.settings.purge.timeZone });
  const newDay = state.date !== undefined && date > state.date;
  if ((await specialsChanged(check)) || newDay) {
    await check.purge(
      siteChange(newDay ? 'A new day in OpenCart, for dated prices' : "OpenCart's specials changed"),
    );
    state.repeatAt = now + OWN_CACHE_MS;
  } else if (now >= (state.repeatAt ?? Infinity)) {
    await check.purge(siteChange("OpenCart's own cache has dropped the old prices"));
    state.repeatAt = undefined;
  }
  state.date = date;
}
