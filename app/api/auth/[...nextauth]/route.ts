export { answerSignIn as GET, answerSignIn as POST } from '@/lib/api/sign-in';
