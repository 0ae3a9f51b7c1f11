import type { ReactNode } from 'react';

/** Paths, collapsed under a summary. */
export function PageList({ summary, pages }: { summary: string; pages: string[] }): ReactNode {
  if (pages.length === 0) return null;
  return (
    <details className="text-[13px]">
      <summary className="w-fit text-muted hover:text-ink">{summary}</summary>
      <ul className="mt-1 space-y-0.5 pl-4">
        {pages.map((page) => (
          <li key={page}>
            <code>{page}</code>
          </li>
        ))}
      </ul>
    </details>
  );
}
