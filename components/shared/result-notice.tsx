import type { ReactNode } from 'react';
import { Button } from '@/components/ui/button';
import { Notice } from '@/components/ui/notice';

export interface ActionResult {
  message: string;
  unconfirmed: string[];
  /** What failed after the action itself had succeeded. */
  warning?: string;
}

export function ResultNotice({
  message,
  unconfirmed,
  warning,
  onDismiss,
}: ActionResult & { onDismiss(): void }): ReactNode {
  const dismiss = (
    <Button size="small" variant="ghost" onClick={onDismiss}>
      Dismiss
    </Button>
  );
  return (
    <Notice tone={unconfirmed.length > 0 || warning ? 'warn' : 'good'} action={dismiss}>
      <p>{message}</p>
      {unconfirmed.length > 0 && (
        <p>
          Not yet confirmed by {unconfirmed.join(', ')}. A proxy that is offline applies the purge when it is
          back, and may serve the old pages until then.
        </p>
      )}
      {warning && <p>{warning}</p>}
    </Notice>
  );
}
