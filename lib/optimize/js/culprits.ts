import type { HtmlPage } from '@/lib/optimize/html/outline';
import type { ElementPaths } from '@/lib/optimize/plan/element-paths';
import type { Script } from '@/lib/optimize/plan/script-list';

/** The places, as "URL:line", that changed each element or added each script file. */
export type Writers = Map<string, string[]>;

/** The scripts that changed these elements or their ancestors, themselves or through a file that they added. */
export function scriptsThatChanged(
  changed: string[],
  {
    writers,
    scripts,
    page,
    elementPaths,
  }: { writers: Writers; scripts: Script[]; page: HtmlPage; elementPaths: ElementPaths },
): Script[] {
  const subjects = new Set(['']);
  const wanted = new Set(changed);
  for (const [element, elementPath] of elementPaths)
    if (wanted.has(elementPath))
      for (let one: typeof element | undefined = element; one; one = one.parent)
        subjects.add(elementPaths.get(one) ?? '');

  const lines = new Set<number>();
  for (const subject of subjects) {
    for (const place of writers.get(subject) ?? []) {
      const at = place.lastIndexOf(':');
      if (place.slice(0, at) === page.url.href) lines.add(Number(place.slice(at + 1)));
      else subjects.add(place.slice(0, at));
    }
  }
  const text = page.html.toString('latin1');
  const lineAt = (offset: number): number => text.slice(0, offset).split('\n').length;
  return scripts.filter(({ url, element }) => {
    if (url) return subjects.has(url.href);
    const [first, last] =
      lines.size > 0 ? [lineAt(element.start), lineAt(element.close ?? element.end)] : [0, 0];
    return [...lines].some((line) => line >= first && line <= last);
  });
}
