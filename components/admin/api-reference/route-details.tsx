'use client';

import { ChevronRight } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { Badge } from '@/components/ui/badge';
import { CopyText } from '@/components/ui/copy-text';
import type { Tone } from '@/components/ui/tone';
import type { Content, Route } from './document';
import { curlCommand, fieldRow, type FieldRow, fieldRows } from './fields';

const METHOD_TONES: Record<string, Tone> = { GET: 'info', POST: 'good', DELETE: 'bad' };

function Fields({
  title,
  rows,
  otherwise,
}: {
  title: string;
  rows: FieldRow[];
  otherwise?: string;
}): ReactNode {
  if (rows.length === 0 && !otherwise) return null;
  return (
    <div>
      <h3 className="mb-1.5 font-medium">{title}</h3>
      {rows.length === 0 ? (
        <p className="text-muted">{otherwise}</p>
      ) : (
        <dl className="divide-y rounded-lg border text-[13px] wrap-anywhere">
          {rows.map(({ name, type, required, notes }, index) => (
            <div key={index} className="grid gap-x-4 px-3 py-1.5 md:grid-cols-[2fr_3fr]">
              <dt>
                <code className="font-medium">{name}</code>{' '}
                {required && <span className="ml-1 text-xs text-accent">required</span>}
              </dt>
              <dd>
                <code className="mr-1 text-info">{type}</code> <span className="text-muted">{notes}</span>
              </dd>
            </div>
          ))}
        </dl>
      )}
    </div>
  );
}

/** In a response, nearly every field is always there, so none is marked. */
export function ContentFields({
  title,
  content,
  sent,
}: {
  title: string;
  content?: Content;
  sent?: boolean;
}): ReactNode {
  if (!content) return null;
  const schema = Object.values(content)[0]?.schema;
  const rows = (schema ? fieldRows(schema) : []).map((row) => (sent ? row : { ...row, required: false }));
  return <Fields title={title} rows={rows} otherwise={schema ? 'JSON.' : 'The bytes of a file.'} />;
}

export function RouteDetails({ route }: { route: Route }): ReactNode {
  const [open, setOpen] = useState(false);
  const { method, path, summary, description, parameters, requestBody, responses } = route;
  const [status, response] = Object.entries(responses)[0] ?? [];
  const query = parameters
    .filter((parameter) => parameter.in === 'query')
    .map(({ name, schema, required }) => fieldRow(name, schema, required));
  return (
    <details className="group border-t" onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary className="flex items-start gap-3 px-5 py-2.5 -outline-offset-2 hover:bg-subtle/60">
        <span className="w-16 shrink-0">
          <Badge tone={METHOD_TONES[method] ?? 'warn'}>{method}</Badge>
        </span>
        <span className="min-w-0 flex-1">
          <code className="block font-medium wrap-anywhere">{path}</code>
          <span className="text-[13px] text-muted">{summary}</span>
        </span>
        <ChevronRight className="mt-0.5 size-4 shrink-0 text-muted group-open:rotate-90" />
      </summary>
      {open && (
        <div className="space-y-4 px-5 pt-2 pb-5">
          <p>{description}</p>
          <CopyText text={curlCommand(route, location.origin)} label="command" />
          <Fields title="Query" rows={query} />
          <ContentFields title="Body" content={requestBody?.content} sent />
          <ContentFields title={`Response ${status}`} content={response?.content} />
        </div>
      )}
    </details>
  );
}
