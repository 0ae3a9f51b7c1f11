'use client';

import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Button } from '@/components/ui/button';
import { Field, Input } from '@/components/ui/form/field';
import { Form, FormError, type FormValues } from '@/components/ui/form/form';
import { signInAndGo } from './sign-in';

export function SignInForm({ destination }: { destination: string }): ReactNode {
  const attempt = useMutation({ mutationFn: (values: FormValues) => signInAndGo(values, destination) });
  return (
    <Form error={attempt.error} onSubmit={attempt.mutate} className="grid gap-4">
      <Field label="Email">
        <Input name="email" type="email" autoComplete="username" autoFocus />
      </Field>
      <Field label="Password">
        <Input name="password" type="password" autoComplete="current-password" />
      </Field>
      <FormError error={attempt.error} />
      <Button type="submit" variant="primary" busy={attempt.isPending || attempt.isSuccess}>
        Sign in
      </Button>
    </Form>
  );
}
