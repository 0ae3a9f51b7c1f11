import clsx from 'clsx';
import type { ReactNode } from 'react';

interface CardProps {
  title?: string;
  description?: ReactNode;
  actions?: ReactNode;
  /** No padding around the content, for a table or a list that runs edge to edge. */
  flush?: boolean;
  id?: string;
  className?: string;
  children: ReactNode;
}

export function Card({ title, description, actions, flush, id, className, children }: CardProps): ReactNode {
  return (
    <section
      id={id}
      aria-label={title}
      className={clsx(
        'min-w-0 rounded-xl border bg-surface shadow-xs',
        flush && 'overflow-hidden',
        className,
      )}
    >
      {title && (
        <div className="flex flex-wrap items-center justify-between gap-3 px-5 py-4">
          <div className="min-w-0">
            <h2 className="text-[15px] font-semibold tracking-tight">{title}</h2>
            {description && <p className="mt-0.5 text-muted">{description}</p>}
          </div>
          {actions && <div className="flex flex-wrap items-center gap-2">{actions}</div>}
        </div>
      )}
      <div className={flush ? undefined : clsx('px-5 pb-5', !title && 'pt-5')}>{children}</div>
    </section>
  );
}
