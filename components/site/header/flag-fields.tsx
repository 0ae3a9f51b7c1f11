'use client';

import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useRef, useState } from 'react';
import { api, fieldError } from '@/components/api/client';
import { CHIP } from '@/components/site/shared/flag-links';
import { useCacheCount } from '@/components/site/shared/use-cache-count';
import { Field, Input, Textarea } from '@/components/ui/form/field';
import { formatCount } from '@/components/ui/format';
import { useDebounced } from '@/components/ui/hooks/use-debounced';
import type { PurgePreview } from '@/lib/contracts/cache/listing';
import { copiesWords } from '@/lib/contracts/text/format';

const SUGGESTED_PATTERNS = 3;
const SUGGESTIONS = 8;

export function splitPostIds(text: string): string[] {
  return text.split(/[\s,;]+/).filter(Boolean);
}

interface SuggestionsProps {
  siteId: string;
  lines: string[];
  onChoose(flag: string): void;
}

/** Flags in the cache that hold the text of the last line. */
function Suggestions({ siteId, lines, onChoose }: SuggestionsProps): ReactNode {
  const typed = useDebounced(lines.at(-1) ?? '');
  const { data } = useCacheCount(siteId, typed && new URLSearchParams({ flag: `*${typed}*` }).toString());
  // A pattern that lacks the text matches more entries than were counted for it.
  const patterns = data?.patterns.filter(({ flag }) => flag.includes(typed)) ?? [];
  const known = [...patterns.slice(0, SUGGESTED_PATTERNS), ...(data?.flags ?? [])];
  const offered = known.filter(({ flag }) => !lines.includes(flag)).slice(0, SUGGESTIONS);
  if (offered.length === 0) return null;
  return (
    <div role="group" aria-label="Known flags" className="flex flex-wrap gap-1.5">
      {offered.map(({ flag, entries }) => (
        <button key={flag} type="button" className={CHIP} onClick={() => onChoose(flag)}>
          {flag} <span className="text-muted">{formatCount(entries)}</span>
        </button>
      ))}
    </div>
  );
}

function MatchCount({
  siteId,
  flags,
  postIds,
}: {
  siteId: string;
  flags: string;
  postIds: string;
}): ReactNode {
  const request = { flags: useDebounced(flags).trim(), postIds: splitPostIds(useDebounced(postIds)) };
  const named = request.flags !== '' || request.postIds.length > 0;
  const { data, error } = useQuery({
    queryKey: ['purge-preview', siteId, request],
    queryFn: () => api<PurgePreview>('POST', `/sites/${siteId}/purge/preview`, request),
    enabled: named,
    gcTime: 0,
  });
  const summary = (): string => {
    if (!named) return 'Name a flag to see how many copies would go.';
    if (error) return 'The copies could not be counted.';
    if (!data) return 'Counting…';
    if (data.entries > 0) return `${copiesWords(data)} would go.`;
    return data.partial
      ? 'None matches in the part of the cache that was counted.'
      : 'No cached copy matches.';
  };
  return (
    <p role="status" className="rounded-lg border bg-subtle px-3 py-2">
      {summary()}
    </p>
  );
}

/** The fields of Clear by flag. */
export function FlagFields({ siteId, error }: { siteId: string; error: Error | null }): ReactNode {
  const [flags, setFlags] = useState('');
  const [postIds, setPostIds] = useState('');
  const box = useRef<HTMLTextAreaElement>(null);
  const lines = flags.split('\n').map((line) => line.trim());
  const choose = (flag: string): void => {
    setFlags([...lines.slice(0, -1), flag, ''].join('\n'));
    box.current?.focus();
  };
  return (
    <>
      <Field
        label="Flags"
        help="One a line. * stands for any text and ? for one character."
        error={fieldError(error, 'flags')}
      >
        <Textarea
          ref={box}
          name="flags"
          wrap="off"
          placeholder={'home\narchive:category:*'}
          value={flags}
          onChange={(event) => setFlags(event.target.value)}
        />
        <Suggestions siteId={siteId} lines={lines} onChoose={choose} />
      </Field>
      <Field
        label="WordPress post IDs"
        help="Optional. The home page, feeds and archives expire too."
        error={fieldError(error, 'postIds')}
      >
        <Input
          name="postIds"
          placeholder="17, 42"
          value={postIds}
          onChange={(event) => setPostIds(event.target.value)}
        />
      </Field>
      <MatchCount siteId={siteId} flags={flags} postIds={postIds} />
    </>
  );
}
