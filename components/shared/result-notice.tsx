import type { ReactNode } from 'react';
import { Button } from '@/components/ui/button';
import { Notice } from '@/components/ui/notice';

export interface ClearOutcome {
  done: string;
  unconfirmed: string[];
  /** What failed after the purge itself had succeeded. */
  trouble?: string;
}

export function ConfirmationNotice({
  done,
  unconfirmed,
  trouble,
  onDismiss,
}: ClearOutcome & { onDismiss(): void }): ReactNode {
  const dismiss = (
    <Button size="small" variant="ghost" onClick={onDismiss}>
      Dismiss
    </Button>
  );
  return (
    <Notice tone={unconfirmed.length > 0 || trouble ? 'warn' : 'good'} action={dismiss}>
      <p>{done}</p>
      {unconfirmed.length > 0 && (
        <p>
          Not yet confirmed by {unconfirmed.join(', ')}. A proxy that is away applies the purge when it is
          back, and may serve the old pages until then.
        </p>
      )}
      {trouble && <p>{trouble}</p>}
    </Notice>
  );
}
