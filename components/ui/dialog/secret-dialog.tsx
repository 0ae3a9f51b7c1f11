'use client';

import { useMutation } from '@tanstack/react-query';
import { type ReactElement, type ReactNode, useState } from 'react';
import { Button } from '@/components/ui/button';
import { CopyText } from '@/components/ui/copy-text';
import { Form, FormError, type FormValues } from '@/components/ui/form/form';
import { Dialog, DialogActions } from './dialog';

export interface Secret {
  title: string;
  description: string;
  text: string;
  /** Names it on the copy button. */
  label: string;
}

interface SecretDialogProps {
  trigger: ReactElement;
  title: string;
  description: string;
  confirm: string;
  /** The dialog shows the secret that this gives, and closes when there is none. */
  action(values: FormValues): Promise<Secret | undefined>;
  children?(error: Error | null): ReactNode;
}

/** A form whose result is shown once, such as a token or an invitation link. */
export function SecretDialog({ confirm, action, children, ...dialog }: SecretDialogProps): ReactNode {
  const [open, setOpen] = useState(false);
  const attempt = useMutation({
    mutationFn: (values: FormValues) => action(values),
    onSuccess: (secret) => setOpen(secret !== undefined),
    gcTime: 0,
  });
  const secret = attempt.data;
  const onOpenChange = (next: boolean): void => {
    if (attempt.isPending) return;
    attempt.reset();
    setOpen(next);
  };
  const labels = secret && { title: secret.title, description: secret.description };
  return (
    <Dialog {...dialog} {...labels} open={open} onOpenChange={onOpenChange}>
      {secret ? (
        <div className="grid gap-4">
          <CopyText text={secret.text} label={secret.label} autoFocus />
          <Button variant="primary" className="justify-self-end" onClick={() => onOpenChange(false)}>
            Done
          </Button>
        </div>
      ) : (
        <Form error={attempt.error} onSubmit={attempt.mutate} autoComplete="off" className="grid gap-4">
          {children?.(attempt.error)}
          <FormError error={attempt.error} />
          <DialogActions>
            <Button type="submit" variant="primary" busy={attempt.isPending}>
              {confirm}
            </Button>
          </DialogActions>
        </Form>
      )}
    </Dialog>
  );
}
