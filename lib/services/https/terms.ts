import { IssueError, termsOf } from '@/lib/certificates/acme';
import { ProblemError } from '@/lib/contracts/api/problem';
import type { AcmeTerms } from '@/lib/contracts/sites/https';
import { authorize, type ServiceContext } from '@/lib/services/context';

export async function getAcmeTerms(context: ServiceContext, directory: string): Promise<AcmeTerms> {
  authorize(context, 'administer');
  try {
    return { url: await termsOf(directory) };
  } catch (error) {
    const cause = error instanceof IssueError ? error.message : 'It is not an ACME directory.';
    throw new ProblemError(502, `The terms could not be read from ${new URL(directory).host}. ${cause}`);
  }
}
