package tierd;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.Random;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ArchitectureTest {
  private static final JavaClasses CLASSES =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("tierd");

  @ParameterizedTest
  @ValueSource(strings = {"linux", "learn"})
  void theLowerModulesKnowOnlyThemselves(String module) {
    noClasses()
        .that()
        .resideInAPackage("tierd." + module + "..")
        .should()
        .dependOnClassesThat()
        .haveNameMatching("tierd\\.(?!" + module + "\\.).*")
        .check(CLASSES);
  }

  @Test
  void nativeCallsAndTensorFlowStayInTheirModules() {
    noClasses()
        .that()
        .resideOutsideOfPackage("tierd.linux..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("com.sun.jna..", "jnr..")
        .check(CLASSES);
    noClasses()
        .that()
        .resideOutsideOfPackage("tierd.learn..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("ai.djl..", "org.tensorflow..")
        .check(CLASSES);
  }

  @Test
  void policiesReadNoClockFileOrSystemCall() {
    noClasses()
        .that()
        .resideInAPackage("tierd.policy..")
        .should()
        .dependOnClassesThat()
        .haveNameMatching(
            "tierd\\.(linux|live|sim|engine)\\..*|tierd\\.host\\.Host|java\\.(time|io)\\..*|java\\.nio\\.file\\.Files|java\\.lang\\.Thread")
        .orShould()
        .callMethod(System.class, "nanoTime")
        .orShould()
        .callMethod(System.class, "currentTimeMillis")
        .orShould()
        .callMethod(Math.class, "random")
        .orShould()
        .callConstructor(Random.class)
        .orShould()
        .callConstructor(SplittableRandom.class)
        .check(CLASSES);
  }

  @Test
  void packagesHaveNoCycles() {
    slices().matching("tierd.(*)..").should().beFreeOfCycles().check(CLASSES);
  }
}
