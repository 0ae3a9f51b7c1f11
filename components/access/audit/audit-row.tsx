'use client';

import Link from 'next/link';
import { type ReactNode, useState } from 'react';
import { RelativeTime } from '@/components/ui/relative-time';
import type { AuditEntry } from '@/lib/contracts/access/audit';
import { ACTIONS, describeDetail } from './labels';

const SHOWN_DETAILS = 5;
const SHOWN_CHARACTERS = 120;

function Details({ detail }: Pick<AuditEntry, 'detail'>): ReactNode {
  const [expanded, setExpanded] = useState(false);
  const all = describeDetail(detail);
  if (all.length === 0) return null;
  const isLong = all.length > SHOWN_DETAILS || all.some(([, text]) => text.length > SHOWN_CHARACTERS);
  return (
    <p className="flex flex-wrap items-baseline gap-x-3 gap-y-1 text-[13px]">
      {(expanded ? all : all.slice(0, SHOWN_DETAILS)).map(([name, text]) => (
        <span key={name} className="min-w-0">
          <span className="text-muted">{name}</span>{' '}
          <code className="rounded bg-subtle px-1 py-0.5">
            {expanded || text.length <= SHOWN_CHARACTERS ? text : `${text.slice(0, SHOWN_CHARACTERS)}…`}
          </code>
        </span>
      ))}
      {isLong && (
        <button
          type="button"
          className="link"
          aria-expanded={expanded}
          onClick={() => setExpanded(!expanded)}
        >
          {expanded ? 'Show less' : 'Show all'}
        </button>
      )}
    </p>
  );
}

export function AuditRow({ entry, showSite }: { entry: AuditEntry; showSite: boolean }): ReactNode {
  const { action, actor, siteId, siteName, detail, createdAt } = entry;
  const site =
    siteName === null ? (
      'a deleted site'
    ) : (
      <Link href={`/sites/${siteId}`} prefetch={false} className="link">
        {siteName}
      </Link>
    );
  return (
    <li className="grid gap-x-6 gap-y-1 border-t px-5 py-3 wrap-anywhere md:grid-cols-[minmax(0,1fr)_16rem]">
      <div className="min-w-0 space-y-1">
        <p>
          <span className="font-medium">{ACTIONS[action] ?? action}</span>
          {showSite && siteId !== null && <span className="text-muted"> · {site}</span>}
        </p>
        <Details detail={detail} />
      </div>
      <p className="flex flex-wrap gap-x-2 text-[13px] md:flex-col md:text-right">
        <span>{actor}</span>
        <span className="text-muted">
          <RelativeTime at={createdAt} />
        </span>
      </p>
    </li>
  );
}
