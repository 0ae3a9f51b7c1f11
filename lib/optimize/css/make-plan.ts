import postcss from 'postcss';
import type { Settings } from '@/lib/contracts/settings/schema';
import type { PageOutline } from '@/lib/optimize/html/outline';
import { type CssPlan, type AssetManifest, MAX_PAGE_BYTES, Unoptimizable } from '@/lib/optimize/plan/plan';
import { addWords, mentions, pageHas } from '@/lib/optimize/plan/selector-names';
import type { PageUsage } from '@/lib/optimize/verify/usage';
import { minifyCss } from './minify';
import { prune, type CssUsage } from './prune';
import type { LinkedStylesheet } from './read-assets';
import type { Safelist } from './safelist';

/** Past this, inlined rules hold up the first paint by more than a second request later would cost. */
const LARGE_CSS_LENGTH = 100_000;
const WORTHWHILE = 0.75;

export interface CssInputs {
  outline: PageOutline;
  manifest: AssetManifest;
  stylesheets: LinkedStylesheet[];
  originals: PageUsage[];
  settings: Settings['css'];
  safelist: Safelist;
}

export interface CssPlans {
  /** With the stylesheets that scripts switch left linked. */
  stylesheets: LinkedStylesheet[];
  /** Every rule that the page can use. */
  used: CssPlan;
  /** Only the rules that are needed above the fold. Made in critical mode. */
  critical?: CssPlan;
  notes: string[];
}

async function fallbackOf({ mode, fallback }: Settings['css']): Promise<string> {
  if (mode !== 'critical' || fallback === '') return '';
  try {
    postcss.parse(fallback, { map: false });
  } catch (error) {
    if (!(error instanceof postcss.CssSyntaxError)) throw error;
    throw new Unoptimizable('bad-fallback', `Line ${error.line}: ${error.reason}.`);
  }
  return minifyCss(fallback);
}

function lengthOf(sheets: CssPlan['sheets']): number {
  return sheets.reduce((sum, css) => sum + (css?.length ?? 0), 0);
}

async function cssFor(stylesheets: LinkedStylesheet[], usage: CssUsage): Promise<CssPlan['sheets']> {
  const pruned = await Promise.all(
    prune(
      stylesheets.flatMap(({ stylesheet }) => stylesheet?.root ?? []),
      usage,
    ).map(minifyCss),
  );
  if (lengthOf(pruned) > MAX_PAGE_BYTES) throw new Unoptimizable('too-large');
  return stylesheets.map(({ stylesheet }) => (stylesheet ? (pruned.shift() ?? '') : null));
}

export async function makeCssPlans({
  outline,
  manifest,
  stylesheets: read,
  originals,
  settings,
  safelist,
}: CssInputs): Promise<CssPlans> {
  if (read.every(({ stylesheet }) => !stylesheet)) {
    const notes = ['The page has no stylesheet that can be pruned.'];
    return { stylesheets: read, used: { sheets: read.map(() => null), fallback: '', load: 'never' }, notes };
  }
  const words = new Set<string>();
  for (const script of new Set(originals.flatMap(({ traffic }) => [...traffic.scripts.values()])))
    addWords(words, script.toString());
  const inScripts = (name: string): boolean => mentions(words, name) || mentions(outline.scriptWords, name);
  const stylesheets = read.map((stylesheet, index): LinkedStylesheet => {
    const id = outline.stylesheets[index]?.id;
    return stylesheet.stylesheet && id && inScripts(id)
      ? { reason: 'scripted', detail: `A script mentions its ID, ${id}.` }
      : stylesheet;
  });

  const seen = new Set(originals.flatMap(({ names }) => names));
  const unread = [...new Set(originals.flatMap(({ traffic }) => [...traffic.unreadScriptHosts]))].slice(0, 5);
  const wasRead = (address: string): boolean =>
    manifest.targets.includes(address) || outline.stylesheets.some(({ url }) => url.href === address);
  // Rules and scripts that were not read may use any keyframes or custom property.
  const partlyUnknown =
    unread.length > 0 ||
    stylesheets.some(({ stylesheet }) => !stylesheet || stylesheet.importsOthers) ||
    originals.some(({ traffic }) => [...traffic.stylesheets].some((address) => !wasRead(address)));
  const usage: CssUsage = {
    has: (name) => seen.has(name) || pageHas(outline, name) || mentions(words, name),
    keepsSelector: safelist.keepsSelector,
    keepsAllKeyframes: partlyUnknown,
    // A stylesheet that loads later may use one too, so they go only where the full stylesheets will follow.
    keepsAllProperties: partlyUnknown || (settings.mode === 'remove-unused' && !settings.loadOnInteraction),
  };
  const shared = { fallback: await fallbackOf(settings) };
  const used = await cssFor(stylesheets, usage);

  if (settings.mode === 'critical') {
    const aboveFold = new Set(originals.flatMap(({ aboveFoldNames }) => aboveFoldNames));
    // A class such as no-js is there at first paint, and gone by the time the browser is asked.
    const early = (name: string): boolean =>
      outline.rootNames.has(name) || (name.startsWith('@') && usage.has(name));
    const critical = await cssFor(stylesheets, {
      ...usage,
      has: (name) => aboveFold.has(name) || early(name),
    });
    const forScreen = critical.map((css, index) =>
      css && outline.stylesheets[index]?.media?.trim() === 'print' ? '' : css,
    );
    return {
      stylesheets,
      used: { ...shared, sheets: used, load: 'now' },
      critical: { ...shared, sheets: forScreen, load: 'now' },
      notes: [],
    };
  }

  const notes =
    unread.length > 0
      ? [`Scripts from ${unread.join(', ')} could not be read, so the classes that they add are not known.`]
      : [];
  if (!settings.loadOnInteraction) {
    const advice = notes.map((note) => `${note} Safelist them.`);
    return { stylesheets, used: { ...shared, sheets: used, load: 'never' }, notes: advice };
  }
  let sheets = used;
  if (lengthOf(used) > LARGE_CSS_LENGTH) {
    const isInPage = (name: string): boolean => seen.has(name) || pageHas(outline, name);
    const shown = await cssFor(stylesheets, { ...usage, has: isInPage });
    if (lengthOf(shown) < lengthOf(used) * WORTHWHILE) sheets = shown;
    if (sheets === shown) notes.push('The rules that only scripts mention are too many to inline.');
  }
  if (notes.length === 0) return { stylesheets, used: { ...shared, sheets, load: 'on-interaction' }, notes };
  const consequence =
    'The full stylesheets therefore load with the delayed scripts, or else once the page has been painted.';
  return {
    stylesheets,
    used: { ...shared, sheets, load: 'after-load' },
    notes: [[...notes, consequence].join(' ')],
  };
}
