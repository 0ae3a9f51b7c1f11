import { z } from 'zod';
import { postChange, siteChange } from '@/lib/cache/edits/change';
import { placeholderLimit } from '@/lib/cache/freshness/site-policy';
import { originPolicy } from '@/lib/cache/http/directives';
import { checkProducts } from './products';
import { restList } from './rest';
import { type Check, isDue, postpone, UNANSWERED_MS } from './state';

const NEWEST = 20;
/** New posts and the coming-soon page are asked for no more often than this, which is every other round of a shop. */
const SLOW_QUESTION_MS = 25_000;
/** How long the plugin is taken to be there, once a response has said so. */
const PLUGIN_MS = 300_000;

const postSchema = z.object({ id: z.int(), subtype: z.string(), url: z.string() });

/** Does what a visit would, had it reached PHP. DISABLE_WP_CRON does not close this script. */
export async function runCron(check: Check): Promise<void> {
  if (!isDue(check, 'cron')) return;
  const { status } = await check.origin.get('wp-cron.php');
  if (status < 400) return;
  postpone(check, 'cron', UNANSWERED_MS);
  throw new Error(`wp-cron.php was answered with status ${status}. See the setting purge.checkFolders.`);
}

/** Publishing a scheduled post leaves its date of change alone, but puts it first among the newest. */
async function checkNewPosts(check: Check): Promise<void> {
  const { state, now } = check;
  const found = await restList(check, `/wp/v2/search&per_page=${NEWEST}&_fields=id,subtype,url`, postSchema);
  if (check.origin.hasPlugin) return;
  postpone(check, 'posts', found ? SLOW_QUESTION_MS : UNANSWERED_MS);
  if (!found) return;
  const { items } = found;
  const before = state.newest;
  if (before) {
    // When a post goes, an old one joins a full list at its end.
    const end =
      before.ids.length < NEWEST ? items.length : items.findLastIndex(({ id }) => before.ids.includes(id));
    const added = items.slice(0, end).filter(({ id }) => !before.ids.includes(id));
    if (end < 0 || added.length === NEWEST)
      await check.purge(siteChange(`Published in WordPress: ${NEWEST} posts or more`));
    else
      for (const { id, subtype: type, url: link } of added) {
        if (await check.isPurged(id, before.at)) continue;
        await check.purge(postChange('Published in WordPress', { ids: [id], type, listed: true, link }));
      }
  }
  state.newest = { ids: items.map(({ id }) => id), at: now };
}

/** A shop that has been closed must not be served in grace, so this purge deletes. */
async function checkComingSoon(check: Check): Promise<void> {
  const { site, origin, state } = check;
  const target = state.productTarget ?? (site.preset === 'woocommerce' ? 'shop/' : undefined);
  if (target === undefined) return;
  const isPlaceholder = async (page: string): Promise<boolean> => {
    const { status, fields, text } = await origin.get(page);
    // A server may give every page a short max-age, so the page must say so too.
    const marked = text.includes('woo-coming-soon-page') || text.includes('woocommerce-coming-soon');
    return status === 200 && marked && placeholderLimit(site, originPolicy(fields)) < Infinity;
  };
  const comingSoon = !(await isPlaceholder(target)) ? 'no' : (await isPlaceholder('')) ? 'site' : 'shop';
  if (comingSoon !== state.comingSoon)
    await check.deleteAll(
      comingSoon === 'no' ? 'The shop was launched' : 'The shop was set to "coming soon"',
    );
  state.comingSoon = comingSoon;
  postpone(check, 'comingSoon', SLOW_QUESTION_MS);
}

export async function checkWordPress(check: Check): Promise<void> {
  const { origin, state, thorough } = check;
  // A proxy asks for a check only when a response lacked the plugin's header.
  if (!isDue(check, 'plugin') && !thorough && !state.ordered) return;
  postpone(check, 'plugin', 0);
  await checkProducts(check);
  if (!origin.hasPlugin && isDue(check, 'posts')) await checkNewPosts(check);
  if (!origin.hasPlugin && (thorough || isDue(check, 'comingSoon'))) await checkComingSoon(check);
  if (!origin.hasPlugin) return;
  Object.assign(state, { newest: undefined, modified: undefined, cards: {}, cardPages: 0, ordered: false });
  postpone(check, 'plugin', PLUGIN_MS);
}
