'use client';

import { useMutation } from '@tanstack/react-query';
import { type ReactElement, type ReactNode, useState } from 'react';
import { Button } from '@/components/ui/button';
import { Form, FormError, type FormValues } from '@/components/ui/form/form';
import { Dialog, DialogActions } from './dialog';

interface ConfirmDialogProps {
  trigger: ReactElement;
  title: string;
  description: ReactNode;
  confirm: string;
  danger?: boolean;
  /** The dialog closes when this succeeds, and otherwise shows why it failed. */
  action(values: FormValues): Promise<unknown>;
  /** The dialog's fields, given the last failure. */
  children?(error: Error | null): ReactNode;
}

export function ConfirmDialog({
  confirm,
  danger,
  action,
  children,
  ...dialog
}: ConfirmDialogProps): ReactNode {
  const [open, setOpen] = useState(false);
  const attempt = useMutation({
    mutationFn: (values: FormValues) => action(values),
    onSuccess: () => setOpen(false),
  });
  const onOpenChange = (next: boolean): void => {
    if (next) attempt.reset();
    // Closing would hide the outcome of a request that is still under way.
    if (!attempt.isPending) setOpen(next);
  };
  return (
    <Dialog {...dialog} open={open} onOpenChange={onOpenChange}>
      <Form error={attempt.error} onSubmit={attempt.mutate} className="grid gap-4">
        {children?.(attempt.error)}
        <FormError error={attempt.error} />
        <DialogActions>
          <Button type="submit" variant={danger ? 'danger' : 'primary'} busy={attempt.isPending}>
            {confirm}
          </Button>
        </DialogActions>
      </Form>
    </Dialog>
  );
}
