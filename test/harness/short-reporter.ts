import { DefaultReporter, type TestCase, type TestModule } from 'vitest/node';

/** Vitest's own report without what passed. A file of the long suite keeps its line, as a sign of progress. */
export class ShortReporter extends DefaultReporter {
  protected override printTestModule(file: TestModule) {
    if (file.state() === 'failed' || file.project.name === 'long') super.printTestModule(file);
  }

  protected override printTestSuite() {}

  protected override printTestCase(fileState, test: TestCase) {
    if (test.result().state === 'failed') super.printTestCase(fileState, test);
  }
}
