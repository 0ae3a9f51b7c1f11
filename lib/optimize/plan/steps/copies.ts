import { digest } from '@/lib/cache/digest';
import { isGoogleFonts, resolve } from '@/lib/optimize/html/addresses';
import { hashesInlineCode } from '@/lib/optimize/html/csp';
import type { Element } from '@/lib/optimize/html/elements';
import { relationsOf } from '@/lib/optimize/html/outline';
import { copyOf, type RewriteState } from '@/lib/optimize/plan/rewrite-state';

/** A module is told apart by its URL, and a file with `integrity` by its bytes. */
export function mayMove({ attributes }: Element): boolean {
  return !attributes.integrity && attributes.type?.trim().toLowerCase() !== 'module';
}

export function inlineKey({ name, text }: Element): string {
  return digest(`${name} ${text}`);
}

/** Points stylesheets, scripts and the page's own preloads at their generated copies, and swaps inline code for its new form. */
export function useCopies(state: RewriteState): void {
  const { outline, plan, edits } = state;
  const editsInline = Object.keys(plan.inline).length > 0 && !hashesInlineCode(outline.policies);
  const selfHosts =
    plan.steps.includes('fontHosting') &&
    outline.stylesheets.every(({ url }) => !isGoogleFonts(url) || copyOf(state, url.href));

  for (const element of outline.elements) {
    const { name, attributes } = element;
    const text = editsInline && element.text ? plan.inline[inlineKey(element)] : undefined;
    if (text !== undefined) edits.setText(element, text);
    if (name !== 'script' && name !== 'link') continue;

    const relations = relationsOf(element);
    const loads = name === 'script' || relations.includes('stylesheet') || relations.includes('preload');
    const attribute = name === 'script' ? 'src' : 'href';
    const copy = loads && mayMove(element) ? copyOf(state, attributes[attribute]) : undefined;
    if (copy) edits.set(element, { [attribute]: copy });

    const connects = relations.includes('preconnect') || relations.includes('dns-prefetch');
    const host = selfHosts && connects ? resolve(attributes.href, outline.base) : undefined;
    if (host && isGoogleFonts(host)) edits.replace(element, '');
  }
  for (const href of plan.fontPreloads)
    state.hints.push({ rel: 'preload', as: 'font', href, crossorigin: '' });
}
