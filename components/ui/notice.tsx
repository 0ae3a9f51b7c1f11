import clsx from 'clsx';
import { CircleAlert, CircleCheck, Info, TriangleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import { ApiError } from '@/components/api/client';
import { type Tone, TONES } from './tone';

const ICONS = { neutral: Info, info: Info, good: CircleCheck, warn: TriangleAlert, bad: CircleAlert };

interface NoticeProps {
  tone?: Tone;
  action?: ReactNode;
  children: ReactNode;
}

export function Notice({ tone = 'neutral', action, children }: NoticeProps): ReactNode {
  const Icon = ICONS[tone];
  return (
    <div
      role={tone === 'bad' ? 'alert' : 'status'}
      className={clsx('flex gap-2.5 rounded-lg border px-3.5 py-2.5', TONES[tone])}
    >
      <Icon className="mt-0.5 size-4 shrink-0" />
      <div className="flex min-w-0 flex-1 flex-wrap items-start justify-between gap-x-4 gap-y-2 text-ink">
        <div className="min-w-0 flex-1 basis-44 space-y-1 wrap-anywhere">{children}</div>
        {action && <div className="-my-1">{action}</div>}
      </div>
    </div>
  );
}

/** Shows nothing while there is no error. */
export function ErrorNotice({ error, action }: { error: Error | null; action?: ReactNode }): ReactNode {
  if (!error) return null;
  return (
    <Notice tone="bad" action={action}>
      {error.message}{' '}
      {error instanceof ApiError && error.status === 401 && (
        <a href="/sign-in" target="_blank" className="link">
          Sign in again in a new tab
        </a>
      )}
    </Notice>
  );
}
