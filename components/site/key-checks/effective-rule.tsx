import Link from 'next/link';
import type { ReactNode } from 'react';
import { settingHref } from '@/components/settings/setting-href';
import type { KeyVerdict } from '@/lib/contracts/cache/key-verdicts';
import { describeEffect, isDevice } from './labels';

/** What a request that carries the cookie or header gets, and what decides that. */
export function EffectiveRule({ siteId, verdict }: { siteId: string; verdict: KeyVerdict }): ReactNode {
  const { kind, inForce, scoped, pages, override } = verdict;
  const { effect, by, setting } = inForce;
  const link = (key: string, label: string): ReactNode => (
    <Link href={settingHref(siteId, key)} prefetch={false} className="link">
      {label}
    </Link>
  );
  const here = by === 'checks' && scoped && effect !== 'ignore';
  return (
    <p className="text-[13px] text-muted">
      {describeEffect(verdict, effect)}
      {here && `, on ${pages.length === 1 ? 'that page' : 'those pages'} alone`}.{' '}
      {setting && <>Decided by {link(setting.key, setting.label)}</>}
      {by === 'list' && `, which wins over the checks${override ? ' and the override' : ''}`}
      {setting && '.'}
      {by === 'override' && 'An admin chose this.'}
      {by === 'checks' &&
        effect === 'vary' &&
        kind === 'cookie' &&
        'One that looks like a session or an ID bypasses.'}
      {by === 'limit' && 'The site has reached its limit of verdicts.'}
      {isDevice(verdict) && effect === 'vary' && by !== 'list' && (
        <>
          {' '}
          With {link('cache.devices', 'Separate mobile cache')}, these copies are also preloaded and
          optimised.
        </>
      )}
    </p>
  );
}
