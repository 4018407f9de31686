<?xml version="1.0" encoding="UTF-8"?>
<beans xmlns="http://www.springframework.org/schema/beans"
       xmlns:aop="http://www.springframework.org/schema/aop"
       xmlns:c="http://www.springframework.org/schema/c">

  <bean id="properties" class="GreetingProperties">
    <property name="salutation" value="${greeting.salutation}"/>
    <property name="audience" value="${greeting.audience}"/>
    <property name="punctuation" value="${greeting.punctuation}"/>
    <property name="repeatEvery" value="${greeting.repeat-every}"/>
  </bean>

  <bean id="greeter" class="Greeter" destroy-method="sayGoodbye">
    <constructor-arg ref="properties"/>
  </bean>

  <bean id="herald" class="Herald" c:greeter-ref="greeter" c:properties-ref="properties"/>

  <bean id="audit" class="Audit"/>

  <aop:config>
    <aop:aspect ref="audit">
      <aop:around method="record" pointcut="execution(* Greeter.greet(..))"/>
    </aop:aspect>
  </aop:config>
</beans>
