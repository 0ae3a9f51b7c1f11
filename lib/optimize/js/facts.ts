import type { PageOutline } from '@/lib/optimize/html/outline';
import { fileKey } from '@/lib/optimize/plan/fingerprint';
import type { ScriptFacts } from '@/lib/optimize/plan/plan';
import { scriptsOf } from '@/lib/optimize/plan/steps/held-scripts';
import { declaredNames, mentionedNames } from '@/lib/optimize/plan/steps/script-names';
import type { PageRender } from '@/lib/optimize/verify/render';

const MAX_NAMES = 500;

/** What each of a page's script files defines and needs: from its text, and from what the browser saw it add. */
export function scriptFacts(outline: PageOutline, originals: PageRender[]): Record<string, ScriptFacts> {
  const bodies = new Map(originals.flatMap(({ traffic }) => [...traffic.scripts]));
  const seen = originals.flatMap(({ defined }) => defined);
  const scripts = scriptsOf(outline).flatMap(({ element, url }) => {
    const code = url ? bodies.get(url.href)?.toString() : element.text;
    const added = seen.flatMap(([href, names]) => (href === url?.href ? names : []));
    return code === undefined
      ? []
      : [{ url, code, defines: [...new Set([...added, ...declaredNames(code)])].slice(0, MAX_NAMES) }];
  });
  // A jQuery on a host that was not reached is still needed by what mentions it.
  const defined = new Set(['jQuery', '$', ...scripts.flatMap(({ defines }) => defines)]);
  return Object.fromEntries(
    scripts.flatMap(({ url, code, defines }) =>
      url
        ? [
            [
              fileKey(url, outline.url),
              { defines, needs: [...mentionedNames(code)].filter((name) => defined.has(name)) },
            ],
          ]
        : [],
    ),
  );
}
