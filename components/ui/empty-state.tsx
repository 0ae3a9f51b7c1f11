import type { ReactNode } from 'react';

interface EmptyStateProps {
  icon?: ReactNode;
  title: string;
  heading?: 'h1' | 'h2' | 'p';
  action?: ReactNode;
  children?: ReactNode;
}

export function EmptyState({
  icon,
  title,
  heading: Heading = 'p',
  action,
  children,
}: EmptyStateProps): ReactNode {
  return (
    <div className="mx-auto flex max-w-md flex-col items-center px-5 py-10 text-center">
      {icon && (
        <div className="mb-4 grid size-11 place-items-center rounded-xl border bg-subtle text-muted [&>svg]:size-5">
          {icon}
        </div>
      )}
      <Heading className="text-[15px] font-semibold tracking-tight">{title}</Heading>
      {children && <div className="mt-1 text-balance text-muted">{children}</div>}
      {action && <div className="mt-5">{action}</div>}
    </div>
  );
}
