import clsx from 'clsx';
import { ArrowRight } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Difference } from '@/lib/contracts/settings/layers';
import type { FormField } from './draft';
import { valueLines } from './format-value';

const MAX_LINES_SHOWN = 12;

function Lines({ sign, lines }: { sign: '+' | '−'; lines: string[] }): ReactNode {
  const more = lines.length - MAX_LINES_SHOWN;
  const Mark = sign === '+' ? 'ins' : 'del';
  return [...lines.slice(0, MAX_LINES_SHOWN), ...(more > 0 ? [`and ${more} more`] : [])].map(
    (line, index) => (
      <Mark
        key={index}
        className={clsx(
          'block px-2 py-0.5 font-mono text-xs no-underline wrap-anywhere',
          sign === '+' ? 'bg-good/8 text-good' : 'bg-bad/8 text-bad',
        )}
      >
        {sign} {line}
      </Mark>
    ),
  );
}

export function ValueDiff({
  field: { control },
  from,
  to,
}: Omit<Difference, 'key'> & { field: FormField }): ReactNode {
  const [before = [], after = []] = [from, to].map((value) =>
    value === null ? [] : valueLines(control, value),
  );
  const isList = ['list', 'overrides', 'code'].includes(control.type);
  const summary = (value: unknown, lines: string[]): ReactNode => {
    if (value === null) return <span className="text-muted">Inherited</span>;
    return isList ? `${lines.length} ${lines.length === 1 ? 'line' : 'lines'}` : (lines[0] ?? 'Empty');
  };
  return (
    <>
      <p className="flex flex-wrap items-center gap-x-1.5 wrap-anywhere">
        {summary(from, before)} <ArrowRight role="img" aria-label="to" className="size-3.5 text-muted" />{' '}
        {summary(to, after)}
      </p>
      {isList && (
        <div className="mt-1 overflow-hidden rounded-md empty:hidden">
          <Lines sign="−" lines={before.filter((line) => !after.includes(line))} />
          <Lines sign="+" lines={after.filter((line) => !before.includes(line))} />
        </div>
      )}
    </>
  );
}

/** Each setting with its value before and after. A list shows the lines that were removed and added. */
export function SettingsDiff({ changes, fields }: { changes: Difference[]; fields: FormField[] }): ReactNode {
  return (
    <dl className="grid gap-x-6 gap-y-1 text-[13px] sm:grid-cols-[minmax(0,2fr)_minmax(0,3fr)] sm:gap-y-2.5">
      {changes.map((change) => {
        const field = fields.find(({ key }) => key === change.key);
        return (
          field && (
            <div key={field.key} className="contents">
              <dt className="max-sm:mt-1.5">
                <span className="text-muted">{field.section} ›</span>{' '}
                <span className="font-medium">{field.label}</span>
              </dt>
              <dd className="min-w-0">
                <ValueDiff {...change} field={field} />
              </dd>
            </div>
          )
        );
      })}
    </dl>
  );
}
