import { isGoogleFonts, resolve } from '@/lib/optimize/html/addresses';
import type { PageOutline } from '@/lib/optimize/html/outline';
import type { Plan } from '@/lib/optimize/plan/plan';
import type { PageContext } from '@/lib/optimize/site/page-context';
import { isAnalytics } from '@/lib/optimize/browser/guard';
import type { RecordedRequest } from '@/lib/optimize/browser/traffic';
import type { PageUsage } from '@/lib/optimize/verify/usage';

const MAX_PRECONNECTS = 4;
const TYPES: Record<string, string> = { script: 'script', img: 'image' };

type Request = Pick<RecordedRequest, 'url' | 'type' | 'cors'>;

/** What the markup alone shows, for a page that no browser has loaded. */
function namedIn({ elements, stylesheets, base }: PageOutline): Request[] {
  return elements.flatMap((element) => {
    const { name, attributes } = element;
    const stylesheet = stylesheets.find((one) => one.element === element);
    const [type, url] = stylesheet
      ? ['stylesheet', stylesheet.url]
      : [TYPES[name], resolve(attributes.src, base)];
    const isFetched =
      type && url && /^https?:$/.test(url.protocol) && attributes.loading !== 'lazy' && !isAnalytics(url);
    return isFetched ? { url, type, cors: 'crossorigin' in attributes } : [];
  });
}

/** The hosts that the page will still need while it loads, in the order in which it first requests them. */
export function preconnectsOf(
  { outline, siteContext }: PageContext,
  [original]: PageUsage[],
): Plan['preconnects'] {
  const { rules, steps, excludes, site } = siteContext;
  const stays = ({ url, type }: Request): boolean => {
    if (type === 'script') return site.settings.js.mode !== 'delay' || rules.keptScript(url.href);
    if (isGoogleFonts(url)) return !steps.includes('fontHosting');
    return type === 'image' || type === 'stylesheet' || type === 'font';
  };
  const needed = (original?.traffic.requested.filter(({ early }) => early) ?? namedIn(outline))
    .filter(
      (request) =>
        request.url.host !== outline.url.host && stays(request) && !excludes.hosts(request.url.host),
    )
    .map(({ url, type, cors }) => ({ origin: url.origin, cors: cors || type === 'font' }));
  return [...new Map(needed.map((host) => [host.origin, host])).values()].slice(0, MAX_PRECONNECTS);
}
