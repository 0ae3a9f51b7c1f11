import { Unoptimizable } from '@/lib/optimize/plan/plan';

/** The source list that governs an inline element or attribute: the most specific directive present (CSP 3 §6.8). */
function sourcesFor(
  policy: string,
  kind: 'style' | 'script',
  place: 'elem' | 'attr' = 'elem',
): string[] | undefined {
  const directives = policy.split(';').map((directive) => directive.trim().split(/\s+/));
  for (const wanted of [`${kind}-src-${place}`, `${kind}-src`, 'default-src']) {
    const found = directives.find(([name]) => name?.toLowerCase() === wanted);
    if (found) return found.slice(1);
  }
  return undefined;
}

function noncesOf(sources: string[]): string[] {
  return sources.flatMap((source) => /^'nonce-([\w+/=-]+)'$/i.exec(source)?.[1] ?? []);
}

/** A nonce, a hash or 'strict-dynamic' switches 'unsafe-inline' off. */
function allowsAnyInline(sources: string[], kind: 'style' | 'script'): boolean {
  const overrides = kind === 'script' ? /^'(?:nonce-|sha\d+-|strict-dynamic')/i : /^'(?:nonce-|sha\d+-)/i;
  return (
    sources.some((source) => source.toLowerCase() === "'unsafe-inline'") &&
    !sources.some((source) => overrides.test(source))
  );
}

/** The nonce that a new inline element needs, if any. Throws when the policies allow none: they are never loosened. */
export function inlineNonce(policies: string[], kind: 'style' | 'script'): string | undefined {
  const sandboxed =
    kind === 'script' && policies.some((policy) => /(?:^|;)\s*sandbox(?![^;]*allow-scripts)/i.test(policy));
  const strict = policies.flatMap((policy) => {
    const sources = sourcesFor(policy, kind);
    return sources && !allowsAnyInline(sources, kind) ? [noncesOf(sources)] : [];
  });
  const nonce = strict[0]?.find((candidate) => strict.every((nonces) => nonces.includes(candidate)));
  if (sandboxed || (strict.length > 0 && nonce === undefined))
    throw new Unoptimizable('csp', `An inline ${kind} is not allowed.`);
  return nonce;
}

/** No nonce can allow an attribute. */
export function allowsStyleAttributes(policies: string[]): boolean {
  return policies.every((policy) => {
    const sources = sourcesFor(policy, 'style', 'attr');
    return !sources || allowsAnyInline(sources, 'style');
  });
}

/** Whether inline code may be allowed by its hash, which any edit would change. */
export function hashesInlineCode(policies: string[]): boolean {
  return policies.some((policy) => /'sha\d+-/i.test(policy));
}

/** The nonce of a script that starts other scripts, which Trusted Types forbid. */
export function runnerNonce(policies: string[]): string | undefined {
  if (policies.some((policy) => /require-trusted-types-for/i.test(policy)))
    throw new Unoptimizable('csp', 'It requires Trusted Types.');
  return inlineNonce(policies, 'script');
}

/** A policy without what changes from page to page. */
export function normalizePolicy(policy: string): string {
  return policy.replace(/(?:\s*'(nonce|sha\d+)-[^']*')+/gi, " '$1'").replace(/report-(?:uri|to)[^;]*/gi, '');
}
